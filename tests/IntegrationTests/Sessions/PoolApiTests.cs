using Dapper;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.Sessions;

public sealed class PoolApiTests(TestServers servers) : IAsyncLifetime
{
    private const string Worker = """
        [[agent]]
        name = "worker"
        provider = "acp"
        command = "agent"
        [agent.pool]

        """;

    private Organisation org = null!;
    private PuppetHost host = null!;

    private ApiUser Admin => org.Admin;

    public async ValueTask InitializeAsync()
    {
        org = await servers.NewOrganisationAsync();
        host = await PuppetHost.JoinAsync(org.Admin);
    }

    public ValueTask DisposeAsync() => host.DisposeAsync();

    [Fact]
    public async Task Work_grows_a_pool_is_blocked_with_its_session_and_can_be_retried()
    {
        await Admin.ApplyAsync(Worker + "max = 1");
        var item = await Admin.AddWorkAsync("worker", "/clear");
        var first = await host.StartAsync();
        var turn = await host.NextTurnAsync(first);
        Assert.Equal(("/clear", TurnAction.Prompt), (turn.Prompt, turn.Action));
        Assert.Equal(first.SessionId, (await Admin.SessionAsync("worker~1")).Id);
        (await Admin.PostAsync($"/api/work/{item.Id}/cancel")).AssertProblem(409, "conflict");

        await Admin.CommandAsync(first.SessionId, "close");
        Assert.Equal("session_closed", (await Admin.WorkAsync(item.Id, WorkState.Blocked)).Reason);

        await Admin.PostAsync($"/api/work/{item.Id}/retry");
        var second = await host.StartAsync();
        await host.SyncAsync(second.Token, new RuntimeOutput.Finished((await host.NextTurnAsync(second)).RequestId, "end_turn"));
        Assert.Equal(2, (await Admin.WorkAsync(item.Id, WorkState.Done)).Attempts);
        await Admin.SessionAsync(second.SessionId, session => session.StateReason == "drain_complete");
        Assert.Empty(await Admin.SessionsAsync());
        Assert.Equal(second.SessionId, Assert.Single(await Admin.SessionsAsync("state=archived&template=worker")).Id);
        Assert.Equal(2, (await Admin.SessionsAsync("all=true")).Count);
    }

    [Fact]
    public async Task Work_that_no_pool_would_take_is_refused()
    {
        await Admin.ApplyAsync(Worker + "routing_label = 'bugs'\n[[agent]]\nname = 'solo'\nprovider = 'terminal'");
        (await Admin.PostAsync("/api/work", new AddWorkRequest("p", "solo"))).AssertProblem(400, "invalid_request", "template");
        (await Admin.PostAsync("/api/work", new AddWorkRequest("p", Label: "pool:worker")))
            .AssertProblem(400, "invalid_request", "label");
        (await Admin.PostAsync("/api/work", new AddWorkRequest("p", "nobody"))).AssertProblem(404, "not_found");

        var twice = await Task.WhenAll(
            Enumerable.Range(0, 2).Select(
                _ => Admin.PostAsync("/api/work", new AddWorkRequest("p", Label: "bugs"), ("Idempotency-Key", "k"))));
        var item = Assert.Single((await Admin.GetAsync("/api/work?template=worker&state=ready")).As<Page<WorkView>>().Items);
        Assert.All(twice, answer => Assert.Equal(item.Id, answer.As<WorkView>().Id));
    }

    [Fact]
    public async Task A_label_is_one_users_and_its_items_are_blocked_when_their_pool_goes()
    {
        var other = await org.NewUserAsync();
        await Admin.ApplyAsync(Worker + "max = 1\n[[agent]]\nname = 'shells'\nprovider = 'terminal'\npool = {}");
        (await Admin.PostAsync("/api/work", new AddWorkRequest("p", "shells"))).AssertProblem(400, "invalid_request", "template");
        var item = await Admin.AddWorkAsync("worker", "p");

        var thief = Worker.Replace("worker", "thief") + "routing_label = 'pool:worker'";
        var refused = await other.SendAsync(HttpMethod.Put, "/api/templates", thief);
        Assert.Contains("another user's", refused.AssertProblem(409, "conflict").Detail);

        await Admin.SendAsync(HttpMethod.Delete, "/api/templates/worker");
        Assert.Equal("no_pool", (await Admin.WorkAsync(item.Id, WorkState.Blocked)).Reason);
        (await Admin.PostAsync($"/api/work/{item.Id}/retry")).AssertProblem(409, "conflict");
    }

    [Fact]
    public async Task An_item_that_is_added_while_its_pool_is_being_removed_is_blocked_too()
    {
        await Admin.ApplyAsync(Worker + "max = 1");
        await using var removal = new NpgsqlConnection(org.Plane.Settings["ConnectionStrings:Postgres"]);
        await removal.OpenAsync();
        await using var transaction = await removal.BeginTransactionAsync();
        await removal.ExecuteAsync("UPDATE muster.templates SET removed_at = now() WHERE organisation_id = @Id", new { org.Id });

        var adding = Admin.AddWorkAsync("worker", "p");
        const string IsHeldUp = """
            SELECT EXISTS (SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%INTO muster.work_items%')
            """;
        await Eventually.TrueAsync(
            async () => adding.IsCompleted || await org.Plane.Postgres.SingleAsync<bool>(IsHeldUp, null, default));
        await transaction.CommitAsync();

        Assert.Equal((WorkState.Blocked, "no_pool"), ((await adding).State, (await adding).Reason));
    }

    [Fact]
    public async Task An_admin_reaches_a_members_session_by_its_own_name_and_never_by_its_templates()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        var theirs = await (await org.NewUserAsync()).NewSessionAsync("coder", Provisioning.Deferred);

        (await Admin.PostAsync("/api/sessions/coder/close")).AssertProblem(404, "not_found");
        Assert.Equal(theirs.Id, (await Admin.SessionAsync(theirs.Name)).Id);
    }

    [Fact]
    public async Task A_check_runs_on_a_node_with_the_templates_secrets_and_its_failure_is_shown()
    {
        await Admin.ApplyAsync(Worker + "max = 3\ncheck = 'count'\ncheck_interval = '1s'\n[agent.secrets]\nKEY = 'value'");
        var check = await host.NextCallAsync<HostCall.Check>();
        Assert.Equal(("count", 10, "value"), (check.Command, check.TimeoutSeconds, check.Secrets!["KEY"]));
        host.Replies.Add(new(check.Id, "2\n"));
        await host.StartAsync();
        await host.StartAsync();

        host.Replies.Add(new((await host.NextCallAsync<HostCall.Check>()).Id, "many"));
        await host.SyncAsync();
        var pool = await Eventually.ReadAsync(
            async () => (await Admin.GetAsync("/api/templates/worker")).As<TemplateView>().Pool!, p => p.Note is not null);
        Assert.Equal((null, 2, 2), (pool.Wanted, pool.Occupancy, pool.Active));
        Assert.EndsWith("it printed \"many\", which is not a count", pool.Note);
    }

    [Fact]
    public async Task Users_and_the_reconciler_together_never_fill_a_pool_past_its_max()
    {
        await Admin.ApplyAsync(Worker + "min = 3\nmax = 4");
        var answers = await Task.WhenAll(
            Enumerable.Range(0, 12).Select(_ => Admin.PostAsync("/api/sessions", new { template = "worker" })));

        Assert.All(
            answers.Where(answer => answer.Status != 201),
            answer => Assert.Contains("max of 4", answer.AssertProblem(409, "conflict").Detail));
        Assert.Equal([1, 2, 3, 4], (await Admin.SessionsAsync()).Select(session => session.Slot!.Value).Order());
    }

    [Fact]
    public async Task Draining_a_pool_retires_its_sessions_and_their_runtimes_are_stopped()
    {
        await Admin.ApplyAsync(Worker + "min = 1");
        var old = await host.StartAsync();
        var drained = Assert.Single((await Admin.PostAsync("/api/templates/worker/drain")).As<Page<SessionView>>().Items);
        Assert.Equal((SessionState.Draining, "manual", false), (drained.State, drained.StateReason, drained.Routable));

        await Admin.SessionAsync(old.SessionId, session => session.State == SessionState.Archived);
        var fresh = await host.StartAsync();
        Assert.Equal([fresh.Token], (await host.SyncAsync()).Runtimes.Select(order => order.Token));
    }

    /// <summary>Every half-made transition that a store without transactions would have to repair.</summary>
    [Fact]
    public async Task The_database_refuses_a_session_that_is_between_two_states()
    {
        await Admin.ApplyAsync(Worker + "min = 1");
        var id = (await host.StartAsync()).SessionId;
        (string Change, string Constraint)[] cases =
        [
            ("routable = false", "routable_if_alive"),
            ("runtime = jsonb_set(runtime, '{phase}', '\"starting\"')", "routable_if_alive"),
            ("routable = false, runtime = NULL", "active_has_runtime"),
            .. "creating draining archived suspended quarantined".Split(' ').SelectMany(state => new[]
            {
                ($"state = '{state}'", "routable_only_if_active"),
                ($"state = '{state}', runtime = NULL", "routable_only_if_active"),
            }),
            .. "creating archived suspended quarantined".Split(' ')
            .Select(state => ($"state = '{state}', routable = false", "runs_only_if_active_or_draining")),
            ("state = 'draining', routable = false, pooled = false", "retires_only_in_pool"),
            ("slot = NULL", "occupant_has_slot"),
            ("state = 'closed', routable = false, runtime = NULL, slot = NULL", "closed_holds_nothing"),
        ];
        foreach (var (change, constraint) in cases)
        {
            var refused = await Assert.ThrowsAsync<PostgresException>(() => org.Plane.Postgres.ExecuteAsync(
                $"UPDATE muster.sessions SET {change} WHERE id = @id", new { id }, TestContext.Current.CancellationToken));
            Assert.Equal((change, constraint), (change, refused.ConstraintName));
        }
    }

    [Fact]
    public async Task The_database_refuses_a_second_running_prompt()
    {
        await Admin.ApplyAsync(Worker + "min = 1");
        var session = (await host.StartAsync()).SessionId;
        await Admin.SendAsync(session, "one");
        var second = await Admin.SendAsync(session, "two");

        var refused = await Assert.ThrowsAsync<PostgresException>(() => org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.session_requests SET state = 'running' WHERE id = @Id",
            new { second.Id },
            TestContext.Current.CancellationToken));
        Assert.Equal("one_running_of_a_kind", refused.ConstraintName);
    }
}
