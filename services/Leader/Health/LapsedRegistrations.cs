using Muster.Coordination.Leases;
using Muster.Fleet;
using Muster.Leader.Election;

namespace Muster.Leader.Health;

/// <summary>Forgets nodes that nobody claimed. It needs no fence: the delete is right whoever makes it.</summary>
internal sealed class LapsedRegistrations(NodeStore nodes) : ILeaderTask
{
    public TimeSpan Interval { get; } = TimeSpan.FromMinutes(10);

    public Task RunOnceAsync(Lease lease, CancellationToken ct) => nodes.DeleteLapsedAsync(ct);
}
