using System.Diagnostics.Metrics;

namespace Muster.Leader.Health;

internal sealed class HeartbeatAgeGauge(Meter meter)
{
    private readonly Gauge<double> gauge =
        meter.CreateGauge<double>("node.heartbeat.age.max", unit: "s", description: "The longest silence of a node that counts as online");

    public void Record(TimeSpan age) => gauge.Record(age.TotalSeconds);
}
