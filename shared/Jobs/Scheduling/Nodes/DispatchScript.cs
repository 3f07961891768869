using Muster.Coordination;
using Muster.Coordination.Leases;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed class DispatchScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("dispatch.lua");

    public async Task<(IReadOnlyList<Assignment> Assigned, bool MayHaveMore)> RunAsync(Lease lease, string queue)
    {
        var reply = await Script.RunAsync(redis, [lease.Key], [lease.Token, queue, SchedulerLua.NewNonce()]);
        return (Assignments.Read(reply[1]), (bool)reply[0]);
    }
}
