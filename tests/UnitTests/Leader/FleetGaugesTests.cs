using System.Diagnostics.Metrics;
using Microsoft.Extensions.Time.Testing;
using Muster.Leader.Monitoring;

namespace Muster.UnitTests.Leader;

public sealed class FleetGaugesTests
{
    [Fact]
    public void A_leader_that_can_take_no_new_readings_withdraws_its_old_ones()
    {
        var time = new FakeTimeProvider();
        using var meter = new Meter("test");
        var gauges = new FleetGauges(meter, time);
        gauges.RecordLongestSilence(TimeSpan.FromSeconds(4));
        gauges.RecordTotals(new(ActiveNodes: 3, ActiveJobs: 2, ChunksPerMinute: 0));
        Assert.Equal(
            ["muster.leader 1", "node.heartbeat.age.max 4", "muster.nodes.online 3", "muster.jobs.open 2"], Observe(meter));

        time.Advance(FleetGauges.Lifetime);

        Assert.Equal(["muster.leader 0"], Observe(meter));
    }

    private static List<string> Observe(Meter meter)
    {
        List<string> seen = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter == meter) listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<int>((instrument, value, _, _) => seen.Add($"{instrument.Name} {value}"));
        listener.SetMeasurementEventCallback<double>((instrument, value, _, _) => seen.Add($"{instrument.Name} {value}"));
        listener.Start();
        listener.RecordObservableInstruments();
        return seen;
    }
}
