using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed class LeaveScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("leave.lua");

    /// <returns>False if another process has taken the key over.</returns>
    public async Task<bool> RunAsync(Guid nodeId, string? instance) =>
        (bool)await Script.RunAsync(redis, [], [nodeId.ToString(), instance ?? ""]);
}
