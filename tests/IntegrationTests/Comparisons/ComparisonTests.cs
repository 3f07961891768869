using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.IntegrationTests.Stack;
using Muster.Node.Workloads.Combat;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Comparisons;

public sealed class ComparisonTests(TestServers servers)
{
    private const string Route = "/api/comparisons";

    [Fact]
    public async Task The_combat_example_finds_the_full_runs_winner_with_a_third_of_the_iterations_or_fewer()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync(slots: 2);
        var path = Checkout.PathOf("examples/combat/mage.json");
        await using var muster = ChildProcess.StartMuster(
            [
                "job", "submit", "--iterations", "2e4", "--seed", "42", "--config", path, "--json",
                "--vary", "priority.1.resourceAtLeast=30,45,60,75,90", "--maximise", "dps",
            ],
            new Dictionary<string, string?> { ["MUSTER_URL"] = org.Plane.Url.ToString(), ["MUSTER_TOKEN"] = org.Admin.Key });
        Assert.True(await muster.WaitForExitAsync() == 0, muster.Output);
        var comparison = JsonSerializer.Deserialize<ComparisonView>(muster.StandardOutput, WireJson.Options)!;

        var config = JsonNode.Parse(await File.ReadAllTextAsync(path, TestContext.Current.CancellationToken))!;
        var full = comparison.Variants.ToDictionary(variant => variant.Index, variant =>
        {
            config["priority"]![1]!["resourceAtLeast"] = variant.Value.GetInt32();
            var runner = new CombatWorkload().Prepare(JsonSerializer.SerializeToUtf8Bytes(config));
            return runner.Run(new("", default, "combat", "", 42, 0, 20_000), default).Metrics["dps"].Mean;
        });
        Assert.Equal(full.MaxBy(variant => variant.Value).Key, comparison.Winner);
        Assert.InRange(comparison.IterationsUsed, 1, 5 * 20_000 / 3);
    }

    [Fact]
    public async Task One_node_and_a_fleet_with_a_liar_reach_the_same_verdict_and_no_variant_runs_past_its_last_look()
    {
        var (alone, fleet) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        var workload = new ShiftedWorkload();
        await using var only = await alone.NewNodeAsync(1, workload);
        await using var first = await fleet.NewNodeAsync(1, new ShiftedWorkload());
        await using var second = await fleet.NewNodeAsync(3, new ShiftedWorkload());
        await using var liar = await fleet.NewNodeAsync(1, new ShiftedWorkload { Factor = 1.02 });

        var request = Request(5, 0, 0.03) with { Goal = Goal.Minimise };
        var both = await Task.WhenAll(
            RunAsync(alone.Admin, request), RunAsync(fleet.Admin, request with { Verify = VerifyMode.All }));

        var comparison = both[0];
        Assert.Equal((JobStatus.Completed, "x", 1), (comparison.Status, comparison.Metric, comparison.Winner));
        Assert.Equal([1, 2, 0], comparison.Variants.Select(variant => variant.Index));
        Assert.InRange(comparison.Variants[1].Iterations, comparison.Variants[2].Iterations + 1, request.Iterations - 1);
        Assert.Equal(comparison.Variants.Sum(variant => variant.Iterations), comparison.IterationsUsed);
        Assert.Equal(comparison.Variants.Select(Found), both[1].Variants.Select(Found));
        Assert.Single(await fleet.Admin.NodesAsync(), node => node.Status == NodeStatus.Quarantined);
        foreach (var variant in comparison.Variants)
        {
            var result = (await alone.Admin.FinishedAsync(variant.JobId)).Result!;
            Assert.Equal((variant.Iterations, variant.Estimate), (result.TotalIterations, result.Metrics["x"]));
            var ran = workload.Ran.Where(chunk => chunk.JobId == variant.JobId);
            Assert.Equal(variant.Iterations, ran.Max(chunk => chunk.SeedOffset + chunk.Iterations));
        }

        static object Found(VariantView v) => (v.Index, v.Status, v.Iterations, v.Estimate, v.Difference, v.BeatenBy);
    }

    [Fact]
    public async Task Variants_too_close_to_call_run_to_the_end_and_nobody_wins()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync(1, new ShiftedWorkload());

        var comparison = await RunAsync(org.Admin, Request(1, 1.000001) with { Iterations = 605 });

        Assert.Equal((JobStatus.Completed, null, 1210), (comparison.Status, comparison.Winner, comparison.IterationsUsed));
        Assert.All(comparison.Variants, variant => Assert.Equal((VariantStatus.Kept, 605), (variant.Status, variant.Iterations)));
        Assert.Equal(605, (await org.Admin.FinishedAsync(comparison.Variants[0].JobId)).Result!.TotalIterations);
    }

    [Fact]
    public async Task The_rest_go_on_without_a_variant_that_fails_or_is_cancelled()
    {
        var org = await servers.NewOrganisationAsync();
        var submitted = await SubmitAsync(org.Admin, Request("broken", 9, 1, 2));
        await org.Admin.PostAsync($"/api/jobs/{submitted.Variants[1].JobId}/cancel");
        await using var node = await org.NewNodeAsync(1, new ShiftedWorkload());

        var comparison = await FinishedAsync(org.Admin, submitted.Id);

        Assert.Equal(
            [(3, VariantStatus.Kept), (2, VariantStatus.Dropped), (0, VariantStatus.Failed), (1, VariantStatus.Cancelled)],
            comparison.Variants.Select(variant => (variant.Index, variant.Status)));
        Assert.Equal(3, comparison.Winner);
        Assert.Contains("shift must be a number", comparison.Variants[2].Error);
    }

    [Theory]
    [InlineData("a", "b", "x", "No variant is left. The variant shift=\"a\" failed: ")]
    [InlineData(1, 2, "z", "The variant shift=1 has no metric 'z'. It has x, y.")]
    [InlineData(1, 2, null, "Name the metric to compare, since there are several: x, y.")]
    public async Task A_comparison_that_cannot_be_made_says_why_and_leaves_no_job_running(
        object a, object b, string? metric, string error)
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync(1, new ShiftedWorkload("y"));

        var comparison = await RunAsync(org.Admin, Request(a, b) with { Metric = metric });

        Assert.Equal(JobStatus.Failed, comparison.Status);
        Assert.StartsWith(error, comparison.Error);
        var jobs = (await org.Admin.GetAsync("/api/jobs")).As<Page<JobView>>().Items;
        Assert.All(jobs, job => Assert.True(job.Status.IsFinished()));
    }

    [Fact]
    public async Task Only_its_owner_and_admins_see_a_comparison_and_cancelling_it_stops_its_chunks()
    {
        var (org, workload) = (await servers.NewOrganisationAsync(), new BlockingWorkload());
        var owner = await org.NewUserAsync();
        await using var node = await org.NewNodeAsync(1, workload);
        var path = $"{Route}/{(await SubmitAsync(owner, Request(1, 2))).Id}";
        await Eventually.TrueAsync(() => workload.Running == 1);

        foreach (var stranger in (ApiUser[])[await org.NewUserAsync(), (await servers.NewOrganisationAsync()).Admin])
        {
            (await stranger.GetAsync(path)).AssertProblem(404, "not_found");
            (await stranger.PostAsync($"{path}/cancel")).AssertProblem(404, "not_found");
            Assert.Empty((await stranger.GetAsync(Route)).As<Page<ComparisonView>>().Items);
        }

        Assert.Equal(JobStatus.Running, Assert.Single((await org.Admin.GetAsync(Route)).As<Page<ComparisonView>>().Items).Status);
        var cancelled = (await org.Admin.PostAsync($"{path}/cancel")).As<ComparisonView>();
        Assert.Equal(JobStatus.Cancelled, (await owner.PostAsync($"{path}/cancel")).As<ComparisonView>().Status);
        foreach (var v in cancelled.Variants) Assert.Equal(JobStatus.Cancelled, (await owner.JobAsync(v.JobId)).Status);
        await Eventually.TrueAsync(() => workload.Running == 0);
    }

    [Fact]
    public async Task Watchers_hear_of_a_cancellation_once_however_often_it_is_asked_for()
    {
        var org = await servers.NewOrganisationAsync();
        await using var marker = await org.NewPuppetAsync(workload: "other");
        await using var watcher = await org.Admin.ConnectAsync();
        await watcher.SubscribeAsync(Channels.Organisation(org.Id));
        int Hints(string list) => watcher.Received(Channels.Organisation(org.Id), list).Count;

        var comparison = await SubmitAsync(org.Admin, Request(1, 2));
        for (var hints = 1; hints <= 2; hints++)
        {
            await Eventually.TrueAsync(() => Hints("comparisons") == hints);
            (await org.Admin.PostAsync($"{Route}/{comparison.Id}/cancel")).As<ComparisonView>();
        }

        // The Portal's hints keep their order, so a third would have arrived before this one.
        var before = Hints("nodes");
        await org.Admin.PostAsync($"/api/nodes/{marker.Id}/drain");
        await Eventually.TrueAsync(() => Hints("nodes") > before);
        Assert.Equal(2, Hints("comparisons"));
    }

    [Fact]
    public async Task Repeats_make_one_comparison_whose_jobs_share_a_seed_and_a_refusal_makes_none()
    {
        var org = await servers.NewOrganisationAsync();
        var (request, key) = (Request(1, "\0", 3) with { Seed = null }, ("Idempotency-Key", "once"));

        var answers = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => org.Admin.PostAsync(Route, request, key)));
        (await org.Admin.PostAsync(Route, Request(1, 2), key)).AssertProblem(409, "idempotency_key_reused", "Idempotency-Key");
        (await org.Admin.PostAsync(Route, Request(1, 2, 1))).AssertProblem(400, "invalid_request", "values");

        var comparison = Assert.Single(answers.Select(answer => answer.As<ComparisonView>()).DistinctBy(view => view.Id));
        var jobs = (await org.Admin.GetAsync("/api/jobs")).As<Page<JobView>>().Items;
        Assert.Equal([comparison.Seed, comparison.Seed, comparison.Seed], jobs.Select(job => job.Seed));
        await org.Admin.PostAsync($"{Route}/{comparison.Id}/cancel");
    }

    private static SubmitComparisonRequest Request(params object[] shifts)
    {
        var values = Array.ConvertAll(shifts, shift => JsonSerializer.SerializeToElement(shift));
        return new("test", 100_000, "shift", values, Goal.Maximise, ChunkSize: 20, Seed: 7);
    }

    private static async Task<ComparisonView> SubmitAsync(ApiUser user, SubmitComparisonRequest request) =>
        (await user.PostAsync(Route, request)).As<ComparisonView>();

    private static Task<ComparisonView> FinishedAsync(ApiUser user, Guid id) =>
        Eventually.ReadAsync(
            async () => (await user.GetAsync($"{Route}/{id}")).As<ComparisonView>(), view => view.Status.IsFinished());

    private static async Task<ComparisonView> RunAsync(ApiUser user, SubmitComparisonRequest request) =>
        await FinishedAsync(user, (await SubmitAsync(user, request)).Id);
}
