using Muster.Coordination;
using Muster.Coordination.Leases;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed record Dispatch(IReadOnlyList<Assignment> Assigned, IReadOnlyList<Cancellation> Cancelled, bool MayHaveMore);

public sealed class DispatchScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("dispatch.lua");

    public async Task<Dispatch> RunAsync(Lease lease, string queue)
    {
        var reply = await Script.RunAsync(redis, [lease.Key], [lease.Token, queue, SchedulerLua.NewNonce()]);
        return new(Assignments.Read(reply[1]), Assignments.ReadCancellations(reply[2]), (bool)reply[0]);
    }
}
