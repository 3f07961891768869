using Dapper;
using Muster.Contracts.Sessions;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;

namespace Muster.FaultTests.Sessions;

public sealed class TwoGateways() : ClusterFixture(new()
{
    Nodes = 0,
    Gateways = 2,
    StartsFirst = true,
    Settings = new Dictionary<string, string> { ["Hubs__LeaseTtl"] = "00:00:06", ["Hubs__TurnPatience"] = "00:10:00" },
});

/// <summary>
/// Three sessions are held, one at each step of a move in which anything waits, and then one fault hits them all.
/// </summary>
public sealed class MigrationFaultTests(TwoGateways fixture) : IClassFixture<TwoGateways>
{
    private static readonly string[] Steps = ["finishing", "saving", "booting"];

    private readonly Cluster cluster = fixture.Cluster;

    [Theory]
    [InlineData("gateway", "killed")]
    [InlineData("gateway", "frozen")]
    [InlineData("old node", "killed")]
    [InlineData("old node", "frozen")]
    [InlineData("new node", "killed")]
    [InlineData("new node", "frozen")]
    public Task A_fault_at_any_step_of_a_move_leaves_one_runtime_the_same_files_and_each_request_run_once(
        string victim, string fault) =>
        cluster.RunWithNewFleetAsync(async fleet =>
        {
            await cluster.HealAsync();
            await using var turnstile = await Turnstile.StartAsync();
            var (admin, old) = (fleet.Admin, await fleet.StartHostAsync());
            await admin.ApplyAsync(Template + $"pre_start = '[ ! -e booting ] || {turnstile.Command}'");
            var ids = await Task.WhenAll(
                Steps.Select(step => StartOwnedAsync(admin, $"run head -c 99999 /dev/urandom > {step}; ln -s {step} link")));
            var before = await Task.WhenAll(ids.Select(id => admin.FingerprintAsync(id)));
            var next = await fleet.StartHostAsync();

            var turn = await admin.SendAsync(ids[0], $"run echo turn >> ~/log; {turnstile.Command}");
            await Wait.UntilAsync(() => turnstile.Arrivals == 1);
            List<(Guid Session, RequestView Request)> queued = [];
            await using (await HoldUploadsAsync(ids[1]))
            {
                foreach (var (id, step) in ids.Zip(Steps))
                {
                    await admin.CommandAsync(id, "move");
                    for (var n = 1; n <= 3; n++) queued.Add((id, await admin.SendAsync(id, $"run echo {n} >> ~/log")));
                    await Wait.UntilAsync(
                        async () => (await admin.TranscriptAsync(id)).Any(e => e.Type == "move" && $"{e.Data}".Contains(step)));
                }

                await Wait.UntilAsync(() => turnstile.Arrivals == 2);
                Part part = victim switch { "gateway" => cluster.Gateways[0], "old node" => old, _ => next };
                await (fault == "killed" ? part.KillAsync() : part.FreezeAsync());
            }

            turnstile.Open();
            var survivor = admin with { Server = cluster.Gateways[1].Url };
            var ended = await Task.WhenAll(
                ids.Select(id => Wait.ForAsync<SessionView>(survivor, $"/api/sessions/{id}", s => s.Phase is null)));
            if ((victim, fault) == ("gateway", "killed")) Assert.All(ended, session => Assert.Equal(next.Id, session.NodeId));
            if (victim == "old node") Assert.Equal([old.Id, old.Id, next.Id], ended.Select(session => session.NodeId));
            if (victim == "new node") Assert.All(ended, session => Assert.Equal(old.Id, session.NodeId));

            await cluster.HealAsync();
            await fleet.HealAsync();
            foreach (var (id, request) in queued)
            {
                await Wait.UntilAsync(async () =>
                    (await survivor.PostAsync($"/api/sessions/{id}/reconcile", new { action = "release" })).Status == 200
                    && (await survivor.RequestAsync(id, request.Id)).State == RequestState.Completed);
            }

            var cutOff = (victim, fault) == ("old node", "killed");
            Assert.Equal(cutOff ? "outcome_unknown" : "end_turn", (await survivor.EndedAsync(ids[0], turn)).Outcome);
            foreach (var (id, files) in ids.Zip(before))
            {
                Assert.Equal(files, await survivor.FingerprintAsync(id));
                Assert.Equal(id == ids[0] ? "turn\n1\n2\n3\n" : "1\n2\n3\n", await survivor.AskAsync(id, "run cat ~/log"));
                var home = (await survivor.SessionAsync(id)).NodeId;
                await Wait.ForAsync(() => NodesRunningAsync(id, [old, next]), nodes => nodes is [var only] && only.Id == home);
                Assert.Equal(cutOff && id != ids[2] ? 2 : 1, (await survivor.StatusAsync(id)).ManagedAgentInstanceEpoch);
            }

            foreach (var id in ids) await survivor.CommandAsync(id, "close");
        });

    [Fact]
    public Task A_turn_outlives_its_gateway_with_all_of_its_output_and_another_adopts_the_session() =>
        cluster.RunWithNewFleetAsync(async fleet =>
    {
        await cluster.HealAsync();
        await using var turnstile = await Turnstile.StartAsync();
        await fleet.StartHostAsync();
        await fleet.Admin.ApplyAsync(Template);
        var (id, survivor) =
            (await StartOwnedAsync(fleet.Admin, "say hello"), fleet.Admin with { Server = cluster.Gateways[1].Url });
        var turn = await survivor.SendAsync(id, $"big 2000000\nrun {turnstile.Command}\nbig 2000000");
        await Wait.UntilAsync(() => turnstile.Arrivals == 1);

        await cluster.Gateways[0].KillAsync();
        await using var redis = await cluster.ConnectToRedisAsync();
        await Wait.UntilAsync(
            async () =>
                $"{await redis.GetDatabase().StringGetAsync($"muster:lease:owner:{id}")}".EndsWith(
                    $"{survivor.Server}", StringComparison.Ordinal));
        turnstile.Open();

        Assert.Equal(RequestState.Completed, (await survivor.EndedAsync(id, turn)).State);
        Assert.True(FakeAgent.Big(2_000_000) + FakeAgent.Big(2_000_000) == await survivor.AnswerAsync(id, turn.Id));
        await survivor.CommandAsync(id, "close");
    });

    [Fact]
    public Task A_node_that_returns_too_late_stops_its_agent_and_keeps_the_unsaved_work() => cluster.RunWithNewFleetAsync(
        async fleet =>
    {
        await cluster.HealAsync();
        var (admin, old) = (fleet.Admin, await fleet.StartHostAsync());
        await admin.ApplyAsync(Template);
        var id = await StartOwnedAsync(admin, "write saved yes");
        await admin.AskAsync(id, "write unsaved yes");
        var next = await fleet.StartHostAsync();

        await old.FreezeAsync();
        await Wait.ForAsync<QueueStatus>(
            admin, $"/api/sessions/{id}/status", status => status.ManagedAgentRecovery == "awaiting_rebind");
        await admin.MoveAsync(id, next.Id!.Value);
        Assert.Equal(
            ("saved\n", 2), (await admin.AskAsync(id, "run ls"), (await admin.StatusAsync(id)).ManagedAgentInstanceEpoch));

        await fleet.HealAsync();
        await Wait.ForAsync(() => NodesRunningAsync(id, [old, next]), nodes => nodes is [var only] && only == next);
        await Wait.ForAsync(() => admin.PostAsync($"/api/sessions/{id}/move"), answer => answer.Status == 200);
        Assert.Equal("saved\n", await admin.AskAsync(id, "run ls"));
        var kept = Assert.Single(Directory.GetDirectories(Path.Combine(old.DataFolder, "sessions"), $"{id}.kept-*"));
        Assert.True(File.Exists(Path.Combine(kept, "work", "unsaved")));
        await admin.CommandAsync(id, "close");
    });

    private static string Template =>
        $"[[agent]]\nname = 'coder'\nprovider = 'acp'\ncommand = '{FakeAgent.Command}'\ncreation_timeout = '10m'\n"
        + "snapshot_interval = '1h'\n";

    /// <summary>A node once for each process of this session's agent that it has.</summary>
    private static async Task<List<Worker>> NodesRunningAsync(Guid session, Worker[] nodes)
    {
        List<Worker> found = [];
        foreach (var node in nodes)
        {
            var agents = (await ProcessTable.FamilyOfAsync(node.ProcessId!.Value)).Where(
                process => process.CommandLine.Contains("-I -S /tmp/fake_agent.py"));
            found.AddRange(
                agents.Where(agent => EnvironmentOf(agent.Id).Contains($"MUSTER_SESSION_ID={session}")).Select(_ => node));
        }

        return found;

        static string EnvironmentOf(int processId)
        {
            try
            {
                return File.ReadAllText($"/proc/{processId}/environ");
            }
            catch (IOException)
            {
                return "";
            }
        }
    }

    /// <summary>A session that the first Gateway owns, once its first turn has been run and saved.</summary>
    private async Task<Guid> StartOwnedAsync(ApiUser admin, string prompt)
    {
        var id = (await admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;
        await (admin with { Server = cluster.Gateways[0].Url }).AskAsync(id, prompt);
        await Wait.UntilAsync(async () => (await admin.TranscriptAsync(id)).Any(entry => entry.Type == "snapshot"));
        return id;
    }

    /// <summary>Has a session's snapshot stop in mid-upload, until the connection is closed.</summary>
    private async Task<IAsyncDisposable> HoldUploadsAsync(Guid session)
    {
        var postgres = await cluster.ConnectToPostgresAsync();
        await postgres.ExecuteAsync("""
            CREATE OR REPLACE FUNCTION audit.hold_upload() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN
              PERFORM pg_advisory_xact_lock_shared(hashtext(NEW.session_id::text));
              RETURN NEW;
            END $$;
            CREATE OR REPLACE TRIGGER hold BEFORE UPDATE OF bytes ON muster.snapshots
              FOR EACH ROW EXECUTE FUNCTION audit.hold_upload();
            """);
        await postgres.ExecuteAsync("SELECT pg_advisory_lock(hashtext(@id))", new { id = $"{session}" });
        return postgres;
    }
}
