using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Coordination.Leases;
using Muster.IntegrationTests.Stack;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.Sessions;

public sealed class RestartTests(OwnPlane own) : IClassFixture<OwnPlane>, IAsyncLifetime
{
    private readonly ControlPlane plane = own.Plane;
    private readonly CancellationToken ct = TestContext.Current.CancellationToken;
    private readonly string name = $"t{Guid.NewGuid():N}";
    private ApiUser admin = null!;
    private PuppetHost host = null!;

    private string Template => $"[[agent]]\nname = '{name}'\nprovider = 'opencode'\nsecrets = {{ KEY = 'value' }}\n";

    public async ValueTask InitializeAsync()
    {
        var org = await plane.NewOrganisationAsync();
        (admin, host) = (org.Admin, await PuppetHost.JoinAsync(org.Admin));
    }

    public ValueTask DisposeAsync() => host.DisposeAsync();

    [Fact]
    public async Task The_quota_holds_under_concurrency_and_closing_makes_room()
    {
        await admin.ApplyAsync(Template);
        var answers = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(_ => admin.PostAsync("/api/sessions", new { template = name })));

        Assert.Equal(OwnPlane.Quota, answers.Count(answer => answer.Status == 201));
        Assert.All(answers.Where(answer => answer.Status != 201), answer => answer.AssertProblem(429, "limit_reached"));
        await admin.CommandAsync((await admin.SessionsAsync())[0].Id, "close");
        await admin.NewSessionAsync(name);
    }

    [Fact]
    public async Task Outputs_that_are_committed_together_leave_out_a_session_that_has_changed_and_any_that_did_more()
    {
        await admin.ApplyAsync(Template);
        var (store, writer) = (plane.Get<SessionStore>("Gateway"), plane.Get<SessionWriter>("Gateway"));
        var said = new RuntimeOutput.Said(EventTypes.Message, "hello") { Seq = 2 };
        List<SessionEdit> edits = [];
        foreach (var more in new RuntimeOutput[][] { [], [], [new RuntimeOutput.Conversation("other") { Seq = 3 }] })
        {
            var runtime = await host.StartAsync((await admin.NewSessionAsync(name)).Id);
            edits.Add((await store.FindAsync(runtime.SessionId, ct))!);
            var report = new RuntimeReport(runtime.SessionId, runtime.Token, Turn: null, [said, .. more]);
            RuntimeReports.Apply(edits[^1], host.Node.Id, [report], new(default, 0));
        }

        await admin.SendAsync(edits[1].Session.Id, "overtakes");
        Assert.Equal([edits[0].Session.Id], await writer.CommitOutputsAsync(edits, ct));

        Assert.Equivalent(edits[0].Next, (await store.FindAsync(edits[0].Session.Id, ct))!.Session, strict: true);
        var transcripts = await Task.WhenAll(edits.Select(edit => admin.TranscriptAsync(edit.Session.Id)));
        Assert.Equal([1, 0, 0], transcripts.Select(events => events.Count(entry => entry.Text == "hello")));
    }

    [Fact]
    public async Task A_turn_and_its_queue_outlive_the_gateway_and_a_wiped_redis()
    {
        await admin.ApplyAsync(Template);
        var runtime = await host.StartAsync((await admin.NewSessionAsync(name)).Id);
        var (first, second) = (await admin.SendAsync(runtime.SessionId, "one"), await admin.SendAsync(runtime.SessionId, "two"));

        await plane.StopServiceAsync("Gateway", abruptly: true);
        await plane.Redis.ScriptEvaluateAsync("redis.call('FLUSHDB')");
        await plane.StartServiceAsync("Gateway");

        await host.SyncAsync(runtime.Token, new RuntimeOutput.Finished(first.Id, "delivered"));
        Assert.Equal(second.Id, (await host.NextTurnAsync(runtime)).RequestId);
        Assert.Equal(RequestState.Completed, (await admin.EndedAsync(runtime.SessionId, first)).State);
        Assert.Equal(1, (await admin.StatusAsync(runtime.SessionId)).ManagedAgentInstanceEpoch);
    }

    [Fact]
    public async Task A_new_leader_makes_no_duplicates_and_remembers_the_quarantine_cycle()
    {
        await admin.ApplyAsync(
            Template + "max_restarts_per_window = 0\n[agent.pool]\nmin = 2\nmax = 4\nquarantine_backoff = '1s'");
        var (crashing, steady) = (await host.StartAsync(), await host.StartAsync());
        await host.SyncAsync(crashing.Token, new RuntimeOutput.Exited(ExitCause.Crashed, "exit code 1"));
        await host.StartAsync(crashing.SessionId);

        await plane.StopServiceAsync("Leader");
        await plane.StartServiceAsync("Leader");
        await admin.WorkAsync((await admin.AddWorkAsync(name, "proof of a tick")).Id, WorkState.Claimed);

        Assert.Equal(
            new[] { crashing.SessionId, steady.SessionId }.Order(),
            (await admin.SessionsAsync("all=true")).Select(s => s.Id).Order());
        Assert.Equal(
            1, (await admin.GetAsync($"/api/sessions/{crashing.SessionId}/inspect")).As<SessionInspection>().QuarantineCycle);
    }

    [Fact]
    public async Task A_former_leaders_commit_is_refused()
    {
        await admin.ApplyAsync(Template);
        var id = (await admin.NewSessionAsync(name, Provisioning.Deferred)).Id;
        var edit = (await new SessionStore(plane.Postgres, new(plane.Postgres)).FindAsync(id, ct))!;
        Commands.Close(edit);

        var former = new Lease("leader", "", Fence: 0);
        Assert.True(Lease.IsLost(await Assert.ThrowsAnyAsync<Exception>(() => plane.Postgres.CommitAsync(edit, 0, former, ct))));
        Assert.Equal(SessionState.Suspended, (await admin.SessionAsync(id)).State);
    }

    [Fact]
    public async Task A_tick_that_cannot_read_everything_does_nothing()
    {
        await WithoutWorkColumnAsync("owner_id", async () =>
        {
            await admin.ApplyAsync(Template + "[agent.pool]\nmin = 1");
            var failures = Failures();
            await Eventually.TrueAsync(() => Failures() >= failures + 2);
            Assert.Empty(await admin.SessionsAsync());
        });

        await host.StartAsync();

        int Failures() => plane.Logs.Lines.Count(line => line.Contains("A pass of Reconciler failed"));
    }

    [Fact]
    public async Task A_pool_goes_together_with_the_blocking_of_its_work_or_not_at_all()
    {
        await admin.ApplyAsync(Template + "[agent.pool]");
        var item = await admin.AddWorkAsync(name, "work");
        await WithoutWorkColumnAsync("reason", async () =>
        {
            Assert.Equal(500, (await admin.SendAsync(HttpMethod.Put, "/api/templates", Template)).Status);
            Assert.Equal(500, (await admin.DeleteAsync($"/api/templates/{name}")).Status);
        });
        Assert.Equal(1, (await admin.GetAsync($"/api/templates/{name}")).As<TemplateView>().Pool?.ReadyWork);

        await admin.ApplyAsync(Template);
        Assert.Equal("no_pool", (await admin.WorkAsync(item.Id, WorkState.Blocked)).Reason);
    }

    [Fact]
    public async Task An_unknown_state_is_skipped_and_can_be_closed_offline_once_the_leader_has_gone()
    {
        await admin.ApplyAsync(Template + "[agent.pool]\nmin = 1");
        var (runtime, item) = (await host.StartAsync(), await admin.AddWorkAsync(name, "work"));
        await host.NextTurnAsync(runtime);
        await plane.Postgres.ExecuteAsync(
            "UPDATE muster.sessions SET state = 'hibernating', routable = false, revision = revision + 1 WHERE id = @SessionId",
            runtime,
            ct);
        await Eventually.TrueAsync(() => plane.Logs.Has($"{runtime.SessionId} is in a state that this version does not know"));
        Assert.Equal(SessionState.Unknown, Assert.Single(await admin.SessionsAsync()).State);
        await Assert.ThrowsAsync<SessionRefusedException>(() => OfflineClose.RunAsync(plane.Postgres, name, [], ct));

        await plane.StopServiceAsync("Leader");
        try
        {
            await Eventually.TrueAsync(async () =>
                await Record.ExceptionAsync(() => OfflineClose.RunAsync(plane.Postgres, name, ["active"], ct)) is null);
            Assert.Single(await OfflineClose.RunAsync(plane.Postgres, name, ["hibernating"], ct));
            Assert.Equal("session_closed", (await admin.WorkAsync(item.Id, WorkState.Blocked)).Reason);
            Assert.Empty((await host.SyncAsync()).Runtimes);
        }
        finally
        {
            await plane.StartServiceAsync("Leader");
        }
    }

    [Fact]
    public async Task Secrets_under_another_key_fail_the_start_and_say_what_to_do()
    {
        await admin.ApplyAsync(Template);
        await plane.StopServiceAsync("Gateway");
        await plane.StartServiceAsync("Gateway", new() { ["Vault:Key"] = new string('k', 40) });
        try
        {
            var id = (await admin.NewSessionAsync(name)).Id;
            Assert.Equal(404, (await host.SpecAsync(await host.NextOrderAsync(id))).Status);
            Assert.EndsWith("apply it again", (await admin.SessionAsync(id)).Detail);
        }
        finally
        {
            await plane.StopServiceAsync("Gateway");
            await plane.StartServiceAsync("Gateway");
        }
    }

    /// <summary>Fails each statement that names this column of the work items, and no other.</summary>
    private async Task WithoutWorkColumnAsync(string column, Func<Task> meanwhile)
    {
        plane.Logs.Expect($"{PostgresErrorCodes.UndefinedColumn}: column \"{column}\"");
        await plane.Postgres.ExecuteAsync($"ALTER TABLE muster.work_items RENAME COLUMN {column} TO away", null, ct);
        try
        {
            await meanwhile();
        }
        finally
        {
            await plane.Postgres.ExecuteAsync($"ALTER TABLE muster.work_items RENAME COLUMN away TO {column}", null, ct);
        }
    }
}
