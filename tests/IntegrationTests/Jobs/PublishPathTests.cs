using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Jobs;

/// <summary>A node that is pushed its chunks and publishes their results.</summary>
public sealed class PublishPathTests(TestServers servers)
{
    [Fact]
    public async Task Chunks_cover_the_job_exactly_and_merge_to_the_statistics_of_all_samples()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(slots: 3);
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 5, chunkSize = 2, seed = Limits.MaxSeed });
        ChunkAssignment[] chunks = [await node.NextChunkAsync(), await node.NextChunkAsync(), await node.NextChunkAsync()];

        Assert.Equal([(0L, 2L), (2, 2), (4, 1)], chunks.Select(c => (c.SeedOffset, c.Iterations)));
        Assert.All(
            chunks,
            c => Assert.Equal((job.Id, "test", job.ConfigHash, Limits.MaxSeed), (c.JobId, c.Workload, c.ConfigHash, c.Seed)));

        // The samples are -1, -1, 3, 3 and 6, and arrive last first.
        await node.PublishAsync(PuppetNode.Report(chunks[2], 6));
        await node.PublishAsync(PuppetNode.Report(chunks[1], 3));
        await node.PublishAsync(PuppetNode.Report(chunks[0], -1));

        var done = await org.Admin.FinishedAsync(job.Id);
        Assert.Equal(
            (JobStatus.Completed, new JobProgress(3, 3), 5L), (done.Status, done.Progress, done.Result!.TotalIterations));
        Assert.Equal(new MetricResult(2, 3, -1, 6, 3 / Math.Sqrt(5)), done.Result.Metrics["x"]);
    }

    [Fact]
    public async Task Every_bit_of_a_number_survives_and_the_flat_shape_means_dps()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(workload: "combat");
        var job = await org.Admin.SubmitAsync(new { workload = "combat", iterations = 1 });
        const double Dps = 0.30000000000000004;

        var result = new { meanDps = Dps, stdDps = 0, minDps = Dps, maxDps = Dps, iterations = 1 };
        await node.PublishAsync(new { chunkId = (await node.NextChunkAsync()).Id, result });

        await org.Admin.FinishedAsync(job.Id);
        var stored = (await org.Admin.GetAsync($"/api/jobs/{job.Id}")).Json["result"]!;
        Assert.Equal((Dps, Dps), ((double)stored["meanDps"]!, (double)stored["metrics"]!["dps"]!["mean"]!));
    }

    [Fact]
    public async Task A_repeat_succeeds_and_counts_once_even_after_the_job_has_ended()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 2, chunkSize = 1 });
        var first = await node.NextChunkAsync();

        await node.PublishAsync(PuppetNode.Report(first, 1));
        await node.PublishAsync(PuppetNode.Report(first, 100));
        Assert.Equal(new JobProgress(1, 2), (await org.Admin.JobAsync(job.Id)).Progress);

        var last = PuppetNode.Report(await node.NextChunkAsync(), 3);
        await node.PublishAsync(last);
        Assert.Equal(2, (await org.Admin.FinishedAsync(job.Id)).Result!.Metrics["x"].Mean);
        await node.PublishAsync(last);
    }

    [Fact]
    public async Task An_unknown_chunk_and_another_nodes_are_stale()
    {
        var org = await servers.NewOrganisationAsync();
        await using var holder = await org.NewPuppetAsync();
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });
        var chunk = await holder.NextChunkAsync();
        await using var other = await org.NewPuppetAsync();

        Assert.Equal(1000, (await TestSocket.ErrorAsync(other.PublishAsync(PuppetNode.Report(chunk)))).Code);
        Assert.Equal(
            1000,
            (await TestSocket.ErrorAsync(other.Socket.RpcAsync<JsonElement>("getChunkInfo", new { chunkId = chunk.Id }))).Code);
        Assert.Equal(
            1000, (await TestSocket.ErrorAsync(holder.PublishAsync(PuppetNode.Report(chunk with { Id = "nothing" })))).Code);

        Assert.Equal(chunk, await holder.Socket.RpcAsync<ChunkAssignment>("getChunkInfo", new { chunkId = chunk.Id }));
        await holder.PublishAsync(PuppetNode.Report(chunk));
    }

    [Fact]
    public async Task An_invalid_result_names_its_fault_stores_nothing_and_does_not_block_a_valid_one()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(slots: 2);
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 20, chunkSize = 10 });
        await node.PublishAsync(PuppetNode.Report(await node.NextChunkAsync(), -5));
        var chunk = await node.NextChunkAsync();

        (string Result, string Fault)[] cases =
        [
            ("""{"iterations":9,"metrics":{"x":{"mean":1,"std":0,"min":1,"max":1}}}""", "result.iterations must be 10"),
            ("""{"iterations":10,"metrics":{"y":{"mean":1,"std":0,"min":1,"max":1}}}""", "same names throughout the job: x"),
            ("""{"iterations":10,"metrics":{"x":{"mean":"NaN","std":0,"min":1,"max":1}}}""", "result.metrics.x.mean"),
            ("""{"iterations":10,"metrics":{"x":{"mean":1,"std":null,"min":1,"max":1}}}""", "result.metrics.x.std"),
            ("""{"iterations":10,"metrics":{"x":{"mean":1,"std":0,"min":1,"max":1e400}}}""", "result.metrics.x.max"),
            ("""{"iterations":10,"metrics":{"x":{"mean":1,"std":0,"min":1,"max":1},"x":{"mean":2,"std":0,"min":2,"max":2}}}""",
                "distinct"),
        ];
        foreach (var (result, fault) in cases)
        {
            var error = await TestSocket.ErrorAsync(node.PublishAsync($$"""{"chunkId":"{{chunk.Id}}","result":{{result}}}"""));
            Assert.Equal((1001, false), (error.Code, error.Temporary));
            Assert.Contains(fault, error.Reason, StringComparison.Ordinal);
        }

        Assert.Equal(1, (await org.Admin.JobAsync(job.Id)).Progress.Completed);
        await node.PublishAsync(PuppetNode.Report(chunk, -7));
        Assert.Equal(-6, (await org.Admin.FinishedAsync(job.Id)).Result!.Metrics["x"].Mean);
    }

    [Theory]
    [InlineData("combat", true)]
    [InlineData("other", false)]
    public async Task The_bounds_on_dps_hold_for_combat_alone(string workload, bool refused)
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(workload: workload);
        await org.Admin.SubmitAsync(new { workload, iterations = 1 });
        var result = new { meanDps = -1, stdDps = 0, minDps = -1, maxDps = -1, iterations = 1 };

        var error = await Record.ExceptionAsync(
            async () => await node.PublishAsync(new { chunkId = (await node.NextChunkAsync()).Id, result }));

        Assert.Equal(refused ? 1001 : null, (error as Centrifugo.Client.CentrifugoErrorException)?.Code);
    }

    [Fact]
    public async Task Chunks_go_to_the_least_loaded_node_and_never_beyond_its_slots()
    {
        var org = await servers.NewOrganisationAsync();
        await using var small = await org.NewPuppetAsync(slots: 2);
        await using var large = await org.NewPuppetAsync(slots: 6);
        await using var unable = await org.NewPuppetAsync(workload: "other");

        await org.Admin.SubmitAsync(new { workload = "test", iterations = 4, chunkSize = 1 });
        await Eventually.TrueAsync(() => small.Pushed.Count + large.Pushed.Count == 4);
        Assert.Equal((1, 3), (small.Pushed.Count, large.Pushed.Count));

        await org.Admin.SubmitAsync(new { workload = "test", iterations = 100, chunkSize = 1 });
        await Eventually.TrueAsync(() => small.Pushed.Count + large.Pushed.Count >= 8);
        Assert.Equal(
            (2, 6, 0),
            ((await small.AssignedAsync()).Count, (await large.AssignedAsync()).Count, (await unable.AssignedAsync()).Count));
    }

    [Fact]
    public async Task A_chunk_whose_push_was_missed_is_listed_by_a_resync_and_pushed_again()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });
        var chunk = await node.NextChunkAsync();

        await node.ConnectAsync();

        Assert.Equal([chunk], await node.AssignedAsync());
        await Eventually.TrueAsync(async () => await node.HeartbeatAsync() is not null && node.Pushed.Contains(chunk));
    }

    [Fact]
    public async Task A_chunk_that_fails_three_times_fails_its_job_with_the_workloads_own_error()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 50, chunkSize = 1 });

        for (var i = 0; i < 3; i++)
        {
            var chunk = await node.NextChunkAsync();
            Assert.Equal(0, chunk.SeedOffset);
            await node.PublishAsync(new { chunkId = chunk.Id, error = "division\0 by zero" });
        }

        var failed = await org.Admin.FinishedAsync(job.Id);
        Assert.Equal((JobStatus.Failed, "Chunk 0 failed 3 times: division\uFFFD by zero"), (failed.Status, failed.Error));
        Assert.Null(failed.Result);
    }
}
