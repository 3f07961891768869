using System.Diagnostics.Metrics;
using Muster.Contracts;

namespace Muster.Leader.Monitoring;

/// <summary>
/// Figures for the whole fleet, which only the leader exports. They lapse, because a leader that is cut off from Redis does not
/// learn that its term is over, and would go on showing its last readings beside its successor's.
/// </summary>
internal sealed class FleetGauges
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(10);

    private readonly TimeProvider time;
    private volatile Reading<TimeSpan>? silence;
    private volatile Reading<FleetMetrics>? totals;

    public FleetGauges(Meter meter, TimeProvider time)
    {
        this.time = time;

        // A sweep succeeds only under the lease, so a recent one is the proof of leading.
        meter.CreateObservableGauge(
            "muster.leader", () => IsFresh(silence) ? 1 : 0, description: "1 if this replica leads, else 0");
        meter.CreateObservableGauge(
            "node.heartbeat.age.max", () => Show(silence, age => age.TotalSeconds), "s", "The longest silence of an online node");
        meter.CreateObservableGauge(
            "muster.nodes.online", () => Show(totals, all => all.ActiveNodes), description: "Online nodes");
        meter.CreateObservableGauge(
            "muster.jobs.open", () => Show(totals, all => all.ActiveJobs), description: "Unfinished jobs");
    }

    public void RecordLongestSilence(TimeSpan age) => silence = new(age, time.GetTimestamp());

    public void RecordTotals(FleetMetrics fleet) => totals = new(fleet, time.GetTimestamp());

    public void Clear() => (silence, totals) = (null, null);

    private bool IsFresh<T>(Reading<T>? reading) => reading is not null && time.GetElapsedTime(reading.TakenAt) < Lifetime;

    private Measurement<double>[] Show<T>(Reading<T>? reading, Func<T, double> figure) =>
        IsFresh(reading) ? [new(figure(reading!.Value))] : [];

    private sealed record Reading<T>(T Value, long TakenAt);
}
