using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Sentinel.Chunks;

namespace Muster.UnitTests.Sentinel;

public sealed class ReportReaderTests
{
    [Theory]
    [InlineData(-5, 1, -9, -1)]
    [InlineData(0.0001, 0.01, 0, 1)]
    [InlineData(0.10000000000000002, 0, 0.1, 0.1)]
    [InlineData(0, 0, 0, 0)]
    public void Negative_means_rare_events_and_rounding_are_valid(double mean, double std, double min, double max)
    {
        var result = Assert.IsType<CheckedReport.Result>(ReadMetric(mean, std, min, max));

        Assert.Equal([new MetricSummary(mean, std, min, max)], result.Metrics);
    }

    [Theory]
    [InlineData(1, -0.1, 0, 2, "std >= 0")]
    [InlineData(3, 1, 0, 2, "min <= mean <= max")]
    [InlineData(-1, 1, 0, 2, "min <= mean <= max")]
    [InlineData(1, 0, 1.0000000001, 1, "min <= mean <= max")]
    [InlineData(1, 1e200, 0, 2, "1e140")]
    public void An_impossible_summary_is_invalid(double mean, double std, double min, double max, string reason) =>
        Assert.Contains(
            reason, Assert.IsType<CheckedReport.Invalid>(ReadMetric(mean, std, min, max)).Reason, StringComparison.Ordinal);

    [Theory]
    [InlineData("""{"chunkId":"c"}""", "exactly one")]
    [InlineData("""{"chunkId":"c","error":"x","returned":true}""", "exactly one")]
    [InlineData("""{"chunkId":"c","error":7}""", "error must be text")]
    [InlineData("""{"chunkId":"c","result":7}""", "result.iterations")]
    [InlineData("""{"chunkId":"c","result":{"iterations":1.5}}""", "result.iterations")]
    [InlineData("""{"chunkId":"c","result":{"iterations":1}}""", "result.meanDps")]
    [InlineData("""{"chunkId":"c","result":{"iterations":1,"metrics":{}}}""", "1 to 64 metrics")]
    [InlineData("""{"chunkId":"c","result":{"iterations":1,"metrics":{"a\nb":{}}}}""", "control characters")]
    [InlineData("""{"chunkId":"c","result":{"iterations":1,"metrics":{"\ud800":{}}}}""", "Unicode")]
    public void A_malformed_report_says_what_is_wrong(string report, string reason) =>
        Assert.Contains(reason, Assert.IsType<CheckedReport.Invalid>(Read(report)).Reason, StringComparison.Ordinal);

    [Theory]
    [InlineData(100, 200, false)]
    [InlineData(100, 201, true)]
    [InlineData(10_000_001, 0, true)]
    public void Combats_own_bounds_are_noted_apart(double mean, double std, bool noted)
    {
        var result = new { iterations = 2, meanDps = mean, stdDps = std, minDps = 0, maxDps = 2e7 };

        var read = Assert.IsType<CheckedReport.Result>(Read(JsonSerializer.Serialize(new { chunkId = "c", result })));

        Assert.Equal(noted, read.CombatFault is not null);
    }

    [Fact]
    public void Metrics_are_put_in_one_order_whatever_order_a_node_sends()
    {
        var read = Read("""
            {"chunkId":"c","result":{"iterations":1,"metrics":{"b":{"mean":2,"std":0,"min":2,"max":2},"B":{"mean":1,"std":0,"min":1,"max":1}}}}
            """);

        var result = Assert.IsType<CheckedReport.Result>(read);
        Assert.Equal([("B", 1.0), ("b", 2.0)], result.Names.Zip(result.Metrics.Select(metric => metric.Mean)));
    }

    [Fact]
    public void A_long_error_is_cut_between_characters()
    {
        var error = $"{new string('x', 1999)}😀 and more";

        Assert.Equal(
            new CheckedReport.Failure("c", new string('x', 1999)), Read(JsonSerializer.Serialize(new { chunkId = "c", error })));
    }

    private static CheckedReport Read(string json) => ReportReader.Read(JsonElement.Parse(json));

    private static CheckedReport ReadMetric(double mean, double std, double min, double max) =>
        Read(
            JsonSerializer.Serialize(
                new { chunkId = "c", result = new { iterations = 10, metrics = new { x = new { mean, std, min, max } } } }));
}
