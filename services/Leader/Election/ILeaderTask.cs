using Muster.Coordination.Leases;

namespace Muster.Leader.Election;

/// <summary>
/// Work that only the leader does. Each term gets new instances, so nothing remembered in one is trusted in the next.
/// </summary>
internal interface ILeaderTask
{
    /// <summary>The longest wait between passes.</summary>
    TimeSpan Interval { get; }

    /// <summary>One bounded pass. It may overlap the next leader's, so each of its writes carries the lease.</summary>
    Task RunOnceAsync(Lease lease, CancellationToken ct);

    /// <summary>
    /// Calls <paramref name="wake"/> whenever a pass is worth running early, until cancelled. Hints may be missed.
    /// </summary>
    Task ListenAsync(Action wake, CancellationToken ct) => Task.CompletedTask;
}
