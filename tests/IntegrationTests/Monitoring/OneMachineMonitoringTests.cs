using Muster.IntegrationTests.Up;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Monitoring;

public sealed class OneMachineMonitoringTests
{
    [Fact]
    public async Task Every_name_in_an_alert_or_a_panel_is_exported_and_each_span_is_sent_once()
    {
        using var folder = new ScratchFolder();
        await using var collector = await TraceCollector.StartAsync();
        var port = LoopbackPort.FindFree();
        await using var up =
            await RunningUp.StartAsync(folder.Path, ["--metrics-port", $"{port}"], environment: collector.Variables);
        await up.AssertRunsAJobAsync();

        // Of Centrifugo's own, the beacon has only the gauges.
        var wanted = MonitoringFiles.Names
            .Where(name => !name.StartsWith("centrifugo_", StringComparison.Ordinal)
                || name.Contains("_num_", StringComparison.Ordinal))
            .ToList();
        Assert.Contains("sentinel_proxy_latency_seconds_bucket", wanted);
        var url = new Uri($"http://127.0.0.1:{port}");
        await Eventually.ReadAsync(
            async () => string.Join(' ', wanted.Except((await Scrape.OfAsync(url)).Names)), missing => missing == "");

        var scrape = await Scrape.OfAsync(url);
        Assert.All(
            ["edge", "gateway", "leader", "orchestrator", "portal", "sentinel", "tokens"],
            service => Assert.Equal([1], scrape.Values("muster_build", $"service=\"{service}\"")));
        Assert.Equal([4], scrape.Values("sentinel_chunk_completions_total"));
        await MonitoringFiles.AssertPromtoolCanReadAsync(scrape.Text);

        await Eventually.TrueAsync(
            () => collector.Spans.Count(span => span.Name.StartsWith("POST /api/jobs", StringComparison.Ordinal)) >= 2);
        var spans = collector.Spans;
        Assert.Distinct(spans.Select(span => span.Id));
        Assert.All(spans, span => Assert.Equal("muster", span.Service));
        Assert.DoesNotContain(spans, span => span.Name is "POST /api/batch" or "POST /api/presence_stats");
    }
}
