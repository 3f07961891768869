using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Options;
using Muster.Centrifugo.Api;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Coordination.Leases;
using Muster.Fleet;
using Muster.Jobs;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Leader.Election;
using Muster.Leader.Monitoring;

namespace Muster.Leader.Health;

/// <summary>Pings silent nodes, and gives the chunks of dead ones to others.</summary>
internal sealed partial class HealthSweep(
    SweepScript script,
    HealthCheckService controlPlane,
    NodeStore nodes,
    Outbox outbox,
    FleetGauges gauges,
    IOptions<NodeHealthOptions> options,
    TimeProvider time,
    ILogger<HealthSweep> logger) : ILeaderTask
{
    private readonly ListeningClock listening = new();
    private readonly long began = time.GetTimestamp();

    public TimeSpan Interval { get; } = TimeSpan.FromMilliseconds(500);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        var (pingAfter, deadAfter) = (options.Value.PingAfter, options.Value.DeadAfter);
        var health = await controlPlane.CheckHealthAsync(ct);
        var mayRetire = listening.Observe(health.Status == HealthStatus.Healthy, time.GetElapsedTime(began)) >= deadAfter;

        Sweep sweep;
        do
        {
            sweep = await script.RunAsync(lease, pingAfter, mayRetire ? deadAfter : null);
            if (sweep.Retired.Count > 0) await RecordAsync(sweep.Retired, deadAfter, ct);
        }
        while (sweep.MayHaveMore);

        if (!mayRetire) listening.NoteSilent(sweep.SilentCount, time.GetElapsedTime(began));
        gauges.RecordLongestSilence(sweep.LongestSilence);
        if (health.Status != HealthStatus.Healthy) return;
        foreach (var id in sweep.Silent) outbox.ToNode(id, new NodePush.Ping(time.GetUtcNow().ToUnixTimeSeconds()));
    }

    private Task RecordAsync(IReadOnlyList<RetiredNode> retired, TimeSpan silence, CancellationToken ct)
    {
        foreach (var node in retired) LogRetired(node.Id, silence.TotalSeconds);
        foreach (var id in retired.Select(node => node.OrganisationId).Distinct())
        {
            outbox.ToOrganisation(id, OrganisationHint.Nodes);
        }

        return nodes.MarkLastSeenAsync([.. retired.Select(node => node.Id)], silence, ct);
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "Node {NodeId} is offline after {Seconds} s of silence; its chunks go to others")]
    private partial void LogRetired(Guid nodeId, double seconds);
}
