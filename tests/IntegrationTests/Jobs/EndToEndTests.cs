using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using Muster.Node.Workloads.Combat;
using Muster.Portal.Jobs;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Jobs;

/// <summary>Muster's own node against the whole control plane.</summary>
public sealed class EndToEndTests(TestServers servers)
{
    private static readonly SubmitJobRequest Fight = new("combat", Iterations: 20_003, ChunkSize: 50, Seed: 42);

    [Fact]
    public async Task One_node_and_three_give_the_bits_of_a_merge_in_chunk_order()
    {
        var (alone, fleet) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        await using var only = await alone.NewNodeAsync();
        await using var first = await fleet.NewNodeAsync(slots: 1);
        await using var second = await fleet.NewNodeAsync(slots: 2);
        await using var third = await fleet.NewNodeAsync(slots: 3);

        var onOne = await alone.Admin.FinishedAsync((await alone.Admin.SubmitAsync(Fight)).Id);
        var onThree = await fleet.Admin.FinishedAsync((await fleet.Admin.SubmitAsync(Fight)).Id);

        var runner = new CombatWorkload().Prepare("{}"u8.ToArray());
        var expected = Enumerable.Range(0, 401)
            .Select(i => runner.Run(new("", default, "combat", "", 42, i * 50, Math.Min(50, 20_003 - (i * 50))), default))
            .Aggregate(default(Moments), (merged, chunk) => merged.Merge(Moments.Of(chunk.Iterations, chunk.Metrics["dps"])));
        Assert.Equal((20_003, expected.ToResult()), (onOne.Result!.TotalIterations, onOne.Result.Metrics["dps"]));
        Assert.Equal((20_003, expected.ToResult()), (onThree.Result!.TotalIterations, onThree.Result.Metrics["dps"]));
    }

    [Fact]
    public async Task A_job_submitted_before_any_node_exists_says_why_it_waits_and_finishes_when_one_joins()
    {
        var org = await servers.NewOrganisationAsync();
        await using var stranger = await (await servers.NewOrganisationAsync()).NewNodeAsync();
        await using var unable = await org.NewPuppetAsync(workload: "other");
        var job = await org.Admin.SubmitAsync(Fight with { Iterations = 500 });

        var waiting = await Eventually.ReadAsync(() => org.Admin.JobAsync(job.Id), view => view.WaitingReason is not null);
        Assert.Equal(
            (JobStatus.Queued, "No online node can run the workload 'combat'."), (waiting.Status, waiting.WaitingReason));

        await using var node = await org.NewNodeAsync();
        var done = await org.Admin.FinishedAsync(job.Id);
        Assert.Equal((JobStatus.Completed, null), (done.Status, done.WaitingReason));
    }

    [Fact]
    public async Task A_request_can_wait_for_its_job_and_gets_it_unfinished_when_the_wait_runs_out()
    {
        var org = await servers.NewOrganisationAsync();
        var queued = (await org.Admin.PostAsync("/api/jobs?waitMs=20", Fight with { Iterations = 500 })).As<JobView>();
        Assert.Equal(JobStatus.Queued, queued.Status);

        var waiting = org.Admin.GetAsync($"/api/jobs/{queued.Id}?waitMs=15000");
        var stranger = await (await servers.NewOrganisationAsync()).Admin.GetAsync($"/api/jobs/{queued.Id}?waitMs=15000");
        await org.Admin.PostAsync($"/api/jobs/{queued.Id}/cancel");
        Assert.Equal((404, JobStatus.Cancelled), (stranger.Status, (await waiting).As<JobView>().Status));
    }

    [Fact]
    public async Task Past_a_users_limit_of_waits_a_request_is_not_held_and_other_users_still_are()
    {
        var org = await servers.NewOrganisationAsync();
        var id = (await org.Admin.SubmitAsync(Fight)).Id;
        var job = (await org.Plane.Get<JobStore>("Portal").FindAsync(id, default))!;
        var (endings, busy) = (org.Plane.Get<JobEndings>("Portal"), Guid.NewGuid());
        Task<JobRecord> WaitAs(Guid user) => endings.WaitAsync(job, user, Eventually.Patience, default);

        List<Task<JobRecord>> held = [.. Enumerable.Repeat(busy, JobEndings.MaxWaitingForOneUser).Select(WaitAs)];
        Assert.True(WaitAs(busy).IsCompletedSuccessfully);
        held.Add(WaitAs(Guid.NewGuid()));
        await org.Admin.PostAsync($"/api/jobs/{id}/cancel");

        Assert.All(await Task.WhenAll(held), ended => Assert.Equal(JobStatus.Cancelled, ended.Status));
        Assert.Equal(JobStatus.Cancelled, (await WaitAs(busy)).Status);
    }

    [Theory]
    [InlineData("soon", "must be a whole number")]
    [InlineData("-1", "must be from 0 to 15,000")]
    [InlineData("15001", "must be from 0 to 15,000")]
    public async Task A_wait_that_cannot_be_kept_is_refused_and_makes_no_job(string wait, string complaint)
    {
        var org = await servers.NewOrganisationAsync();

        var answer = await org.Admin.PostAsync($"/api/jobs?waitMs={wait}", Fight);

        Assert.Equal(400, answer.Status);
        Assert.Contains($"waitMs {complaint}", answer.Text);
        Assert.Empty((await org.Admin.GetAsync("/api/jobs")).As<Page<JobView>>().Items);
    }

    [Fact]
    public async Task A_finished_job_leaves_no_keys_and_no_saved_results()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 2, chunkSize = 1 });
        Task<int> SavedAsync() =>
            org.Plane.Postgres.SingleAsync<int>(
                "SELECT count(*)::int FROM muster.job_results WHERE job_id = @Id", new { job.Id }, default);

        await node.PublishAsync(PuppetNode.Report(await node.NextChunkAsync()));
        await Eventually.ReadAsync(SavedAsync, rows => rows == 1);
        Assert.NotEmpty(await org.Plane.KeysAsync($"{job.Id}"));
        await node.PublishAsync(PuppetNode.Report(await node.NextChunkAsync()));

        await org.Admin.FinishedAsync(job.Id);
        await Eventually.ReadAsync(() => org.Plane.KeysAsync($"{job.Id}"), keys => keys.Length == 0);
        Assert.Equal(0, await SavedAsync());
        Assert.Empty(await org.Plane.KeysAsync($"{node.Id}:attempts"));
    }

    [Fact]
    public async Task Watchers_get_rising_progress_with_an_estimate_and_then_the_result()
    {
        var org = await servers.NewOrganisationAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 30, chunkSize = 10 });
        var channel = $"jobs:{job.Id}";
        await using var watcher = await org.Admin.ConnectAsync();
        await watcher.SubscribeAsync(channel);
        await using var node = await org.NewPuppetAsync();

        for (var i = 1; i <= 2; i++)
        {
            await node.PublishAsync(PuppetNode.Report(await node.NextChunkAsync(), 2 * i));
            await Eventually.TrueAsync(() => watcher.Received(channel, "progress").Count == i);
        }

        await node.PublishAsync(PuppetNode.Report(await node.NextChunkAsync(), 6));
        var completed = await watcher.WaitForAsync(channel, "completed");

        Assert.Equal(
            [(1, 3, 2.0), (2, 3, 3.0)],
            watcher.Received(channel, "progress").Take(2)
                .Select(p => ((int)p["completed"]!, (int)p["total"]!, (double)p["estimate"]!["metrics"]!["x"]!["mean"]!)));
        Assert.Equal(
            (await org.Admin.GetAsync($"/api/jobs/{job.Id}")).Json["result"]!.ToJsonString(),
            completed["result"]!.ToJsonString());
    }

    [Fact]
    public async Task Cancelling_stops_running_chunks_and_frees_their_slots_for_the_next_job()
    {
        var org = await servers.NewOrganisationAsync();
        var work = new BlockingWorkload();
        await using var node = await org.NewNodeAsync(slots: 2, work, new CombatWorkload());
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 1_000_000_000_000 });
        await using var watcher = await org.Admin.ConnectAsync();
        await watcher.SubscribeAsync($"jobs:{job.Id}");
        await Eventually.TrueAsync(() => work.Running == 2);
        var next = await org.Admin.SubmitAsync(Fight with { Iterations = 100 });

        var cancelled = (await org.Admin.PostAsync($"/api/jobs/{job.Id}/cancel")).As<JobView>();

        Assert.Equal(JobStatus.Cancelled, cancelled.Status);
        await Eventually.TrueAsync(() => work.Running == 0);
        await watcher.WaitForAsync($"jobs:{job.Id}", "cancelled");
        Assert.Equal(JobStatus.Completed, (await org.Admin.FinishedAsync(next.Id)).Status);
        Assert.Equal(cancelled, (await org.Admin.PostAsync($"/api/jobs/{job.Id}/cancel")).As<JobView>());
        (await org.Admin.PostAsync($"/api/jobs/{next.Id}/cancel")).AssertProblem(409, "conflict");
    }

    [Fact]
    public async Task A_cancelled_chunk_is_pushed_as_such_and_its_result_is_stale()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });
        var chunk = await node.NextChunkAsync();

        await org.Admin.PostAsync($"/api/jobs/{job.Id}/cancel");

        Assert.Equal(1000, (await TestSocket.ErrorAsync(node.PublishAsync(PuppetNode.Report(chunk)))).Code);
        Assert.Equal(chunk.Id, (string?)(await node.Socket.WaitForAsync(node.Channel, "cancel"))["id"]);
    }

    [Fact]
    public async Task A_node_that_stops_hands_its_chunks_back_at_once()
    {
        var org = await servers.NewOrganisationAsync();
        var work = new BlockingWorkload();
        await using var node = await org.NewNodeAsync(slots: 2, work);
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 2, chunkSize = 1 });
        await Eventually.TrueAsync(() => work.Running == 2);

        await node.StopAsync();

        Assert.Equal(
            (NodeStatus.Offline, true),
            (await org.Admin.NodesAsync()).Select(n => (n.Status, n.LastSeenAt is not null)).Single());
        await using var heir = await org.NewPuppetAsync(slots: 2);
        Assert.Equal([0, 1], (await heir.AssignedAsync()).Select(chunk => chunk.SeedOffset).Order());
    }

    [Fact]
    public async Task A_mistake_in_the_config_fails_the_job_and_is_named()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync(slots: 2);

        var job = await org.Admin.SubmitAsync(new { workload = "combat", iterations = 1e9, config = new { durationSecs = 60 } });

        var failed = await org.Admin.FinishedAsync(job.Id);
        Assert.Equal(JobStatus.Failed, failed.Status);
        Assert.Contains("durationSecs", failed.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_row_made_by_the_sql_function_runs_too()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync();

        const string Sql =
            "SELECT id FROM muster.create_job(@Id, 'combat', E' {\\r\\n \"durationSeconds\": 30 }\\n', 100, seed => 7)";
        var id = await org.Plane.Postgres.SingleAsync<Guid>(Sql, new { org.Admin.Id }, default);

        var bySql = await org.Admin.FinishedAsync(id);
        var same = await org.Admin.SubmitAsync(
            new { workload = "combat", iterations = 100, seed = 7, config = new { durationSeconds = 30 } });
        Assert.Equal((await org.Admin.FinishedAsync(same.Id)).Result!.Metrics["dps"], bySql.Result!.Metrics["dps"]);
    }

    [Fact]
    public async Task A_job_whose_notification_is_lost_is_found_by_the_poll()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync();

        // Triggers do not fire in this role, and the setting ends with the statement's transaction.
        const string Sql =
            "SELECT (muster.create_job(@Id, 'combat', '{}', 1, idempotency_key => set_config('session_replication_role', "
            + "'replica', true))).id";
        var id = await org.Plane.Postgres.SingleAsync<Guid>(Sql, new { org.Admin.Id }, default);

        Assert.Equal(JobStatus.Completed, (await org.Admin.FinishedAsync(id)).Status);
    }
}
