using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Connection;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Node;

public sealed class NodeWorkTests : ScriptedNodeTest
{
    [Fact]
    public async Task A_pushed_chunk_runs_once_and_its_result_arrives_exactly_whatever_else_is_pushed()
    {
        Start(slots: 2);
        var link = await Plane.WelcomeAsync();
        foreach (var junk in new[] { """{"type":"later"}""", """{"type":"chunk"}""", """{"type":1}""", "{}", "7", "null" })
        {
            await link.PushRawAsync(junk);
        }

        await link.PushAsync(NodePush.Chunk.Of(Plane.Chunk("slow")));
        await link.PushAsync(NodePush.Chunk.Of(Plane.Chunk("slow")));
        await (await link.PingAsync()).AcceptAsync(held: 1);
        Workload.Release("slow");

        var report = await link.ExpectReportAsync();
        Assert.Equal(0.30000000000000004, report.Result!.Metrics["x"].Mean);
        Assert.NotNull(report.ElapsedMs);
        Assert.Equal(["slow"], Workload.Started);
    }

    [Fact]
    public async Task Thousands_of_tiny_chunks_are_each_reported_once_in_frames_that_fit()
    {
        const int total = 10_000;
        Start(slots: 2);
        var link = await Plane.WelcomeAsync();
        var (reported, issued, calls) = (new HashSet<string>(), 0, 0);

        for (var call = await link.PingAsync(); ; call = await link.ExpectAsync(), calls++)
        {
            Assert.InRange(call.FrameBytes, 0, 65_536);
            Assert.All(call.Batch.Reports, report => Assert.True(reported.Add(report.ChunkId)));
            var drawn = Enumerable.Range(issued, Math.Min(total - issued, 1024 - (issued - reported.Count))).ToList();
            issued += drawn.Count;
            await call.AcceptAsync(held: issued - reported.Count, [.. drawn.Select(n => Plane.Chunk($"c{n}"))]);
            if (reported.Count == total) break;
        }

        Assert.Equal(total, Workload.Started.Count);
        Assert.InRange(calls, 1, total / 10);
        Assert.Single(Workload.Configs);
    }

    [Fact]
    public async Task Work_goes_on_while_disconnected_and_results_are_sent_until_they_have_a_receipt()
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("a"), Plane.Chunk("slow b"), Plane.Chunk("slow c"));
        Assert.Equal("a", Assert.Single((await link.ExpectAsync()).Batch.Reports).ChunkId);
        link.Socket.Cut();
        var unanswered = await Plane.Server.AcceptAsync();
        Workload.Release("slow b");
        await Workload.StartedAsync("slow c");
        unanswered.Cut();

        link = await Plane.AcceptAsync();
        var again = await link.ExpectAsync();

        Assert.Equal(["a", "slow b"], again.Batch.Reports.Select(report => report.ChunkId));
        Assert.False(again.Batch.Starting);
    }

    [Fact]
    public async Task Chunks_in_an_answer_that_was_lost_are_found_by_a_resync()
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("a"));
        await (await link.ExpectAsync()).FailAsync(100, temporary: true);

        Assert.Equal("a", (await link.ExpectReportAsync(held: 0)).ChunkId);
        await link.ExpectResyncAsync(Plane.Chunk("b"));

        Assert.Equal("b", (await link.ExpectReportAsync()).ChunkId);
    }

    [Fact]
    public async Task A_different_count_brings_a_resync_which_spares_a_chunk_pushed_meanwhile()
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("slow old"));
        await Workload.StartedAsync("slow old");
        await (await link.PingAsync()).AcceptAsync(held: 0);
        var resync = await link.ExpectAsync(NodeRpc.GetAssignedChunks);

        await link.PushAsync(NodePush.Chunk.Of(Plane.Chunk("new", "[]")));
        await Eventually.TrueAsync(() => Workload.Configs.Contains("[]"));
        await resync.AnswerAsync(new AssignedChunksResponse([]));

        Assert.Equal("new", (await link.ExpectReportAsync()).ChunkId);
        Assert.Equal(["slow old"], Workload.Cancelled);
    }

    [Fact]
    public async Task It_resyncs_now_and_then_without_a_cause()
    {
        Start(timings: Quiet with { Resync = Brief });
        var link = await Plane.WelcomeAsync();

        await (await link.ExpectAsync()).AcceptAsync(held: 0);
        await link.ExpectResyncAsync(Plane.Chunk("a"));

        await Workload.StartedAsync("a");
    }

    [Fact]
    public async Task A_cancelled_chunk_stops_and_is_not_reported()
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("slow"), Plane.Chunk("next"));
        await Workload.StartedAsync("slow");

        await link.PushAsync(new NodePush.Cancel("slow"));

        Assert.Equal("next", (await link.ExpectReportAsync()).ChunkId);
        Assert.Equal(["slow"], Workload.Cancelled);
    }

    [Fact]
    public async Task A_chunk_that_waits_too_long_is_handed_back_and_not_drawn_again()
    {
        Start(timings: Quiet with { HandBack = Brief });
        var link = await Plane.WelcomeAsync();
        await (await link.PingAsync()).AcceptAsync(held: 1, [Plane.Chunk("queued")], maxParallel: 0);

        var call = await link.ExpectAsync();

        Assert.Equal([new ChunkReport("queued", Returned: true)], call.Batch.Reports);
        Assert.False(call.Batch.Draw);
    }

    [Theory]
    [InlineData("slow")]
    [InlineData("deaf")]
    public async Task A_timeout_is_reported_whether_or_not_the_workload_heeds_it(string id)
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk(id) with { TimeoutSeconds = 1 });

        Assert.Equal(new ChunkReport(id, Error: "The chunk exceeded its timeout of 1 s."), await link.ExpectReportAsync());
        if (id == "slow") await Workload.CancelledAsync(id);
        Workload.Release(id);
    }

    [Theory]
    [InlineData("crash", "{}", "gated", "It crashed.")]
    [InlineData("nan", "{}", "gated", "Metric 'x' is not a finite number.")]
    [InlineData("a", "\"bad\"", "gated", "The config is bad.")]
    [InlineData("a", "{}", "other", "This node has no workload named 'other'.")]
    public async Task A_chunk_that_fails_is_reported_with_the_cause(string id, string config, string workload, string error)
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk(id, config) with { Workload = workload });

        Assert.Equal(new ChunkReport(id, Error: error), await link.ExpectReportAsync());
    }

    [Fact]
    public async Task An_invalid_result_is_followed_by_an_error_with_the_servers_reason()
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("a"));
        var call = await link.ExpectAsync();
        await call.AnswerAsync(new CompleteChunksResponse([new("a", ChunkOutcome.Invalid, "too big")], [], 1, 1));

        Assert.Equal(new ChunkReport("a", Error: "The result is not valid: too big"), await link.ExpectReportAsync());
    }

    [Fact]
    public async Task Slots_follow_the_servers_answers_and_pushes()
    {
        Start(slots: 2);
        var link = await Plane.WelcomeAsync();
        await (await link.PingAsync()).AcceptAsync(held: 2, [Plane.Chunk("slow"), Plane.Chunk("second")], maxParallel: 1);
        await Workload.StartedAsync("slow");
        var call = await link.PingAsync();
        Assert.Equal(["slow"], Workload.Started);

        await link.PushAsync(new NodePush.Config(Guid.NewGuid(), "attic", MaxParallel: 50));

        await Workload.StartedAsync("second");
        await Eventually.TrueAsync(() => Log.Lines.Contains("This node is claimed as attic (slots 2)"));
        Assert.Empty(call.Batch.Reports);
    }

    [Fact]
    public async Task A_config_is_fetched_once_for_many_chunks_and_a_failed_fetch_is_tried_again()
    {
        const string config = """{"name": "\u00e9é", "n": 1.0}""";
        Start(slots: 3);
        var link = await Plane.AcceptAsync(serveConfigs: false);
        await link.OpenAsync(Plane.Chunk("slow a", config), Plane.Chunk("slow b", config), Plane.Chunk("c", config));

        await (await link.ExpectAsync(NodeRpc.GetConfig)).FailAsync(503, temporary: true);
        await (await link.ExpectAsync(NodeRpc.GetConfig)).AnswerConfigAsync(config);

        Assert.NotNull((await link.ExpectReportAsync(held: 2)).Result);
        Assert.Equal([config], Workload.Configs);
        Assert.Equal(2, Plane.Requests.Count);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_config_that_is_too_large_or_altered_comes_by_HTTP(bool tooLarge)
    {
        var config = $"\"{new string('x', Limits.MaxConfigBytes - 2)}\"";
        Start();
        var link = await Plane.AcceptAsync(serveConfigs: false);
        await link.OpenAsync(Plane.Chunk("a", config));

        var call = await link.ExpectAsync(NodeRpc.GetConfig);
        await (tooLarge ? call.FailAsync(413) : call.AnswerConfigAsync("{}"));

        Assert.NotNull((await link.ExpectReportAsync()).Result);
        Assert.Equal([config], Workload.Configs);
    }

    [Fact]
    public async Task A_chunk_whose_config_never_comes_is_handed_back_and_not_failed()
    {
        Start();
        var link = await Plane.AcceptAsync(serveConfigs: false);
        await link.OpenAsync(Plane.Chunk("a"));

        for (var i = 0; i < ConfigSource.MaxTries; i++)
        {
            await (await link.ExpectAsync(NodeRpc.GetConfig)).FailAsync(404);
        }

        Assert.Equal(new ChunkReport("a", Returned: true), await link.ExpectReportAsync());
    }
}
