using Muster.Coordination.Leases;
using Muster.Jobs.Scheduling;
using Muster.Leader.Election;

namespace Muster.Leader.Monitoring;

/// <summary>Counts nodes and jobs ahead of time, so that a scrape never waits for Redis.</summary>
internal sealed class FleetCount(SchedulerView scheduler, FleetGauges gauges) : ILeaderTask, IDisposable
{
    public TimeSpan Interval { get; } = TimeSpan.FromSeconds(1);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct) => gauges.RecordTotals(await scheduler.TotalsAsync());

    /// <summary>Called when the term ends.</summary>
    public void Dispose() => gauges.Clear();
}

internal static class FleetGaugesSetup
{
    public static IServiceCollection AddFleetGauges(this IServiceCollection services) =>
        services.AddActivatedSingleton<FleetGauges>().AddLeaderTask<FleetCount>();
}
