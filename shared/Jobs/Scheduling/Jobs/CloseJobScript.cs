using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Jobs;

public sealed class CloseJobScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("close_job.lua");

    public async Task<(IReadOnlyList<Cancellation> Cancelled, bool HasMore, bool Removed)> RunAsync(Guid jobId)
    {
        var reply = await Script.RunAsync(redis, [], [jobId.ToString()]);
        return (Assignments.ReadCancellations(reply[1]), (bool)reply[0], (bool)reply[2]);
    }
}
