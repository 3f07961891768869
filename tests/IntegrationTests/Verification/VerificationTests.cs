using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Results;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Verification;

public sealed class VerificationTests(TestServers servers)
{
    private static readonly SubmitJobRequest Job = new("test", Iterations: 600, ChunkSize: 10, Seed: 7);

    [Fact]
    public async Task A_liar_is_outvoted_and_quarantined_its_token_is_closed_and_the_result_has_the_honest_bits()
    {
        var org = await servers.NewOrganisationAsync();
        var token = await org.Admin.JoinTokenAsync();
        await using var liar = new RunningNode(org.Plane.Url, token, 2, new ArithmeticWorkload(_ => 1.02));
        var liarId = await liar.Node.Ready;
        await using RunningNode first = await org.NewNodeAsync(1, new ArithmeticWorkload()),
        second = await org.NewNodeAsync(1, new ArithmeticWorkload());

        var done = await org.Admin.FinishedAsync((await org.Admin.SubmitAsync(Job with { Verify = VerifyMode.All })).Id);

        Assert.Equal((Honest(Job), new JobChecks(60, 60)), (done.Result!.Metrics["x"], done.Checks));
        var quarantined = Assert.Single(await org.Admin.NodesAsync(), node => node.Status == NodeStatus.Quarantined);
        Assert.Equal((liarId, 0), (quarantined.Id, quarantined.Chunks));
        Assert.Contains($"{done.Id}", quarantined.QuarantineReason, StringComparison.Ordinal);
        await using var accomplice = new PuppetNode(org.Plane.Url);
        (await accomplice.SendAsync(HttpMethod.Post, "/nodes/register", new RegisterNodeRequest("a", [], 1, token)))
            .AssertProblem(403, "bad_join_token", "joinToken");
    }

    [Fact]
    public async Task A_liars_unchecked_chunks_are_redone_in_other_jobs_even_those_merged_and_count_again_once_it_is_cleared()
    {
        var org = await servers.NewOrganisationAsync();
        await using var liar = await org.NewPuppetAsync(slots: 2);
        var earlier = await org.Admin.SubmitAsync(Job with { Iterations = 30, Verify = VerifyMode.None });
        for (var i = 0; i < 2; i++) await ReportAsync(liar, await liar.NextChunkAsync(), 1.02);
        await liar.NextChunkAsync();
        await Eventually.ReadAsync(() => org.Admin.JobAsync(earlier.Id), job => job.Checks!.Merged == 2);

        await org.Admin.SubmitAsync(Job with { Iterations = 10, Verify = VerifyMode.All, Priority = 1 });
        var lie = await liar.NextChunkAsync();
        await using var judge = await org.NewPuppetAsync();
        await org.Admin.PostAsync($"/api/nodes/{judge.Id}/trust");
        await ReportAsync(liar, lie, 1.02);
        await judge.WorkAsync(
            chunk => chunk.JobId == lie.JobId ? ArithmeticWorkload.Compute(chunk) : null,
            until: async () => (await org.Admin.NodesAsync()).Any(node => node.Status == NodeStatus.Quarantined));
        await judge.Socket.RpcAsync<object>("leave");

        var waiting = await Eventually.ReadAsync(() => org.Admin.JobAsync(earlier.Id), job => job.Progress.Completed == 0);
        Assert.Equal("No online node can run the workload 'test'.", waiting.WaitingReason);
        Assert.Empty((await org.Admin.GetAsync($"/api/jobs/{earlier.Id}/nodes")).Json["items"]!.AsArray());
        (await (await org.NewUserAsync()).PostAsync($"/api/nodes/{liar.Id}/clear")).AssertProblem(403, "forbidden");
        Assert.Equal(NodeStatus.Online, (await org.Admin.PostAsync($"/api/nodes/{liar.Id}/clear")).As<NodeView>().Status);

        await liar.WorkAsync(
            chunk => ArithmeticWorkload.Compute(chunk),
            until: async () => (await org.Admin.JobAsync(earlier.Id)).Status.IsFinished());
        Assert.Equal(Honest(Job with { Iterations = 30 }), (await org.Admin.JobAsync(earlier.Id)).Result!.Metrics["x"]);
    }

    [Fact]
    public async Task A_job_that_asked_says_that_it_waits_for_a_second_node_and_the_check_looks_like_any_chunk()
    {
        var org = await servers.NewOrganisationAsync();
        await using var first = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(Job with { Iterations = 10, Verify = VerifyMode.Sample });
        var original = await first.NextChunkAsync();
        await ReportAsync(first, original);

        var waiting = await Eventually.ReadAsync(() => org.Admin.JobAsync(job.Id), view => view.WaitingReason is not null);
        Assert.Equal(JobStatus.Running, waiting.Status);
        Assert.Contains("second node", waiting.WaitingReason, StringComparison.Ordinal);

        await using var second = await org.NewPuppetAsync();
        var check = await second.NextChunkAsync();
        Assert.Equal(
            first.Socket.Received(first.Channel, "chunk")[0].ToJsonString()
                .Replace(original.Id, check.Id, StringComparison.Ordinal),
            second.Socket.Received(second.Channel, "chunk")[0].ToJsonString());
        await ReportAsync(second, check);
        Assert.Equal(new JobChecks(1, 1), (await org.Admin.FinishedAsync(job.Id)).Checks);
        await Eventually.ReadAsync(org.Admin.NodesAsync, nodes => nodes.All(node => node.ChecksPassed == 1));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task By_default_untrusted_nodes_are_sampled_and_trusted_ones_are_not(bool trusted)
    {
        var org = await servers.NewOrganisationAsync();
        await using RunningNode first = await org.NewNodeAsync(1, new ArithmeticWorkload()),
        second = await org.NewNodeAsync(1, new ArithmeticWorkload());
        foreach (var node in await org.Admin.NodesAsync())
        {
            await org.Admin.PostAsync($"/api/nodes/{node.Id}/trust", new { trusted });
        }

        var job = Job with { Iterations = 30_000 };

        var done = await org.Admin.FinishedAsync((await org.Admin.SubmitAsync(job)).Id);

        Assert.Equal(Honest(job), done.Result!.Metrics["x"]);
        Assert.InRange(done.Checks!.Checked, trusted ? 0 : 3, trusted ? 0 : 300);
        Assert.All(await org.Admin.NodesAsync(), node => Assert.Equal((NodeStatus.Online, trusted), (node.Status, node.Trusted)));
    }

    [Fact]
    public async Task A_workload_that_disagrees_with_itself_fails_as_not_deterministic_and_blames_nobody()
    {
        var org = await servers.NewOrganisationAsync();
        var runs = 0;
        var unseeded = new ArithmeticWorkload(_ => Interlocked.Increment(ref runs));
        await using RunningNode first = await org.NewNodeAsync(1, unseeded), second = await org.NewNodeAsync(1, unseeded);

        var failed = await org.Admin.FinishedAsync((await org.Admin.SubmitAsync(Job)).Id);

        Assert.Equal(JobStatus.Failed, failed.Status);
        Assert.Contains("not deterministic", failed.Error, StringComparison.Ordinal);
        Assert.All(await org.Admin.NodesAsync(), node => Assert.Equal(NodeStatus.Online, node.Status));
    }

    [Fact]
    public async Task A_node_that_heartbeats_but_never_finishes_cannot_hold_a_job()
    {
        var org = await servers.NewOrganisationAsync();
        var hung = new BlockingWorkload();
        await using var idler = await org.NewNodeAsync(2, hung);
        var job = await org.Admin.SubmitAsync(Job);
        await Eventually.TrueAsync(() => hung.Running == 2);

        await using var worker = await org.NewNodeAsync(1, new ArithmeticWorkload());

        Assert.Equal(Honest(Job), (await org.Admin.FinishedAsync(job.Id)).Result!.Metrics["x"]);
        await Eventually.TrueAsync(() => hung.Running == 0);
    }

    [Fact]
    public async Task A_target_stops_the_job_at_the_same_chunk_on_any_fleet()
    {
        var job = Job with { Iterations = 1_000_000_000, ChunkSize = 100, TargetError = 0.01 };
        var (alone, fleet) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        await using RunningNode only = await alone.NewNodeAsync(1, new ArithmeticWorkload()),
            first = await fleet.NewNodeAsync(1, new ArithmeticWorkload()),
            second = await fleet.NewNodeAsync(3, new ArithmeticWorkload());

        var onOne = await alone.Admin.FinishedAsync((await alone.Admin.SubmitAsync(job)).Id);
        var onTwo = await fleet.Admin.FinishedAsync((await fleet.Admin.SubmitAsync(job)).Id);

        // A uniform number's deviation is 58% of its mean, so 1% takes about (1.96 × 57.7)² iterations.
        Assert.InRange(onOne.Result!.TotalIterations, 12_000, 13_600);
        Assert.Equal(
            (true, new JobProgress((int)onOne.Result.TotalIterations / 100, 10_000_000)),
            (onOne.Result.TargetMet, onOne.Progress));
        Assert.Equal(Honest(job with { Iterations = onOne.Result.TotalIterations }), onOne.Result.Metrics["x"]);
        Assert.Equal((onOne.Result.Metrics["x"], onOne.Progress), (onTwo.Result!.Metrics["x"], onTwo.Progress));
    }

    private static Task ReportAsync(PuppetNode node, ChunkAssignment chunk, double factor = 1) =>
        node.PublishAsync(new ChunkReport(chunk.Id, ArithmeticWorkload.Compute(chunk, factor)));

    private static MetricResult Honest(SubmitJobRequest job) => Enumerable.Range(0, (int)(job.Iterations / job.ChunkSize!.Value))
        .Select(
            i => ArithmeticWorkload.Compute(
                new("", default, "", "", job.Seed!.Value, i * job.ChunkSize.Value, job.ChunkSize.Value)))
        .Aggregate(default(Moments), (merged, chunk) => merged.Merge(Moments.Of(chunk.Iterations, chunk.Metrics["x"])))
        .ToResult();
}

internal static class PuppetWork
{
    /// <summary>
    /// Keeps reporting what the node holds, and hands back each chunk for which <paramref name="compute"/> has no result.
    /// </summary>
    public static Task WorkAsync(
        this PuppetNode node,
        Func<ChunkAssignment, ChunkResult?> compute,
        Func<Task<bool>> until) => Eventually.TrueAsync(async () =>
    {
        var reports = (await node.AssignedAsync()).Select(
            chunk => compute(chunk) is { } result ? new ChunkReport(chunk.Id, result) : new(chunk.Id, Returned: true));
        await node.CompleteAsync([.. reports]);
        return await until();
    });
}
