using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

/// <summary>Two real nodes, each with a data folder of its own.</summary>
public sealed class MigrationTests(TestServers servers) : IAsyncLifetime
{
    private Organisation org = null!;
    private RealHosts.Host first = null!;
    private RealHosts.Host second = null!;

    private ApiUser Admin => org.Admin;

    public async ValueTask InitializeAsync()
    {
        org = await servers.NewOrganisationAsync();
        first = await org.NewHostAsync("first", OpenCode.SearchPath);
    }

    public async ValueTask DisposeAsync()
    {
        await first.DisposeAsync();
        if (second is not null) await second.DisposeAsync();
    }

    [Fact]
    public async Task Twenty_moves_keep_every_file_mode_link_and_word()
    {
        var id = await StartOnFirstAsync(RealHosts.Fake() + "session_setup = 'echo once >> setup.txt'");
        await Admin.AskAsync(id, """
            run mkdir -p empty/deeper 'a b' locked && head -c 9000000 /dev/urandom > big && echo x > locked/f && chmod 500 locked
            run printf x > "$(printf 'odd\377\nname')" && ln -s /etc/passwd out && ln -s missing dangling && ln setup.txt hard
            """);

        for (var move = 1; move <= 20; move++)
        {
            await Admin.AskAsync(
                id,
                $"run echo {move} >> log && mkdir d{move} && rm -rf d{move - 2} && chmod {700 + (move % 8)} log; "
                + $"[ {move} != 3 ] || rm big");
            var (before, target) = (await Admin.FingerprintAsync(id), move % 2 == 1 ? second : first);
            await Admin.MoveAsync(id, target.Id);

            Assert.Equal(before, await Admin.FingerprintAsync(id));
            Assert.Equal(move, File.ReadAllLines(Path.Combine(target.Workspace(id), "log")).Length);
        }

        Assert.Equal(61, JsonSerializer.Deserialize<string[]>(await Admin.AskAsync(id, "recall"))!.Length);
        Assert.Equal(
            ("once\n", 1),
            (await Admin.AskAsync(id, "run cat setup.txt"), (await Admin.StatusAsync(id)).ManagedAgentInstanceEpoch));
        await Eventually.TrueAsync(() => !Directory.Exists(second.Workspace(id)));
        await Eventually.TrueAsync(async () => (await Admin.SnapshotsAsync(id)).Count <= 2);
    }

    [Fact]
    public async Task Draining_a_node_moves_a_working_agent_with_its_queue_while_a_viewer_watches()
    {
        await using var turnstile = await Turnstile.StartAsync();
        var id = await StartOnFirstAsync(RealHosts.Fake());
        await using var viewer = await Admin.ConnectAsync();
        await viewer.SubscribeAsync($"sessions:{id}");
        List<RequestView> requests = [await Admin.SendAsync(id, $"run {turnstile.Command}; echo 0 >> log")];
        await Eventually.TrueAsync(() => turnstile.Arrivals == 1);

        Assert.Equal(NodeStatus.Draining, (await Admin.PostAsync($"/api/nodes/{first.Id}/drain")).As<NodeView>().Status);
        await Admin.SessionAsync(id, session => session.Phase == "migrating");
        for (var n = 1; n <= 3; n++) requests.Add(await Admin.SendAsync(id, $"run echo {n} >> log\nsay done {n}"));
        Assert.Equal(new NodeSessions(1, 0), (await Admin.GetAsync($"/api/nodes/{first.Id}/sessions")).As<NodeSessions>());
        turnstile.Open();

        foreach (var request in requests) Assert.Equal(RequestState.Completed, (await Admin.EndedAsync(id, request)).State);
        Assert.Equal("0\n1\n2\n3\n", File.ReadAllText(Path.Combine(second.Workspace(id), "log")));
        Assert.Equal(new NodeSessions(0, 0), (await Admin.GetAsync($"/api/nodes/{first.Id}/sessions")).As<NodeSessions>());
        var last = (await Admin.TranscriptAsync(id)).Last(entry => entry.Type == "message").Seq;
        await Eventually.TrueAsync(() => viewer.Received($"sessions:{id}").Any(news => (long)news["lastSeq"]! >= last));
    }

    [Fact]
    public async Task With_nobody_watching_a_drain_saves_the_session_and_its_next_request_starts_it_elsewhere()
    {
        var id = await StartOnFirstAsync(RealHosts.Fake());
        await Admin.AskAsync(id, "write note kept");
        await Admin.PostAsync($"/api/nodes/{first.Id}/drain");
        await Admin.SessionAsync(id, session => session is { StateReason: "node_drained", NodeId: null });
        await first.Node.StopAsync();

        Assert.Equal("kept", await Admin.AskAsync(id, "run cat note"));
        Assert.Equal(
            (second.Id, 1), ((await Admin.SessionAsync(id)).NodeId, (await Admin.StatusAsync(id)).ManagedAgentInstanceEpoch));
    }

    [Fact]
    public async Task A_node_with_a_deadline_gives_its_sessions_up_five_minutes_before()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        await Admin.PostAsync($"/api/nodes/{first.Id}/drain");
        var clock = new SteppedClock();
        second = await org.NewHostAsync("second", until: clock.GetUtcNow().AddMinutes(5.5), time: clock);
        var id = (await Admin.NewSessionAsync("coder")).Id;
        await Admin.AskAsync(id, "write note kept");
        await Admin.PostAsync($"/api/nodes/{first.Id}/drain", new { draining = false });
        await using var viewer = await Admin.ConnectAsync();
        await viewer.SubscribeAsync($"digests:{id}");

        clock.Ahead = TimeSpan.FromSeconds(30);
        await Admin.SessionAsync(id, session => session.NodeId == first.Id && session.Routable);
        Assert.Equal("kept", await Admin.AskAsync(id, "run cat note"));
        await Eventually.TrueAsync(
            () => viewer.Received($"digests:{id}").Any(digest => digest.ToJsonString().Contains("node_deadline")));
    }

    [Fact]
    public async Task If_the_agent_will_not_start_on_the_new_node_the_same_process_goes_on()
    {
        var id = await StartOnFirstAsync(RealHosts.Fake() + "pre_start = '[ ! -e poison ] || { echo bad luck; exit 1; }'");
        await Admin.AskAsync(id, "write poison x\nrun echo same > $TMPDIR/memory");
        await Admin.CommandAsync(id, "move", new MoveRequest(second.Id));

        Assert.Equal("same\n", await Admin.AskAsync(id, "run cat $TMPDIR/memory"));
        Assert.Contains("bad luck", (await Admin.TranscriptAsync(id)).Last(entry => entry.Type == "move").Data.ToString());
        Assert.Equal(
            (first.Id, 1), ((await Admin.SessionAsync(id)).NodeId, (await Admin.StatusAsync(id)).ManagedAgentInstanceEpoch));
    }

    [Fact]
    public async Task A_move_waits_until_a_background_writer_has_finished()
    {
        var id = await StartOnFirstAsync(RealHosts.Fake());
        await Admin.AskAsync(
            id,
            "run python3 -c \"import time; [(open('log', 'a').write('x'), "
            + "time.sleep(0.002)) for _ in range(600)]\" >/dev/null 2>&1 &");
        await Eventually.TrueAsync(() => File.Exists(Path.Combine(first.Workspace(id), "log")));
        await Admin.MoveAsync(id, second.Id);
        Assert.Equal(600, new FileInfo(Path.Combine(second.Workspace(id), "log")).Length);
    }

    [Fact]
    public async Task A_terminal_moves_with_its_files_and_its_program_starts_again()
    {
        var id = await StartOnFirstAsync(
            "[[agent]]\nname = 'coder'\nprovider = 'terminal'\ncommand = 'echo started >> log; exec cat >> log'");
        await Admin.AskAsync(id, "before");
        await Eventually.TrueAsync(() => File.ReadAllText(Path.Combine(first.Workspace(id), "log")).Contains("before"));
        await Admin.MoveAsync(id, second.Id);
        await Admin.AskAsync(id, "after");
        await Eventually.TrueAsync(
            () => File.ReadAllText(Path.Combine(second.Workspace(id), "log")) == "started\nbefore\nstarted\nafter\n");
    }

    [Fact]
    public async Task A_revoked_nodes_session_goes_on_from_the_snapshot_after_its_last_saved_turn()
    {
        var id = await StartOnFirstAsync(RealHosts.Fake() + "snapshot_interval = '1h'");
        await Admin.AskAsync(id, "write saved yes");
        await Eventually.TrueAsync(async () => (await Admin.TranscriptAsync(id)).Any(entry => entry.Type == "snapshot"));
        await Admin.AskAsync(id, "write unsaved yes");
        await Admin.SendAsync(HttpMethod.Delete, $"/api/nodes/{first.Id}");
        await Admin.SessionAsync(id, session => session.NodeId == second.Id && session.Routable);

        Assert.Equal("""["write saved yes"]""", await Admin.AskAsync(id, "recall"));
        Assert.Equal(
            ("saved\n", 2), (await Admin.AskAsync(id, "run ls"), (await Admin.StatusAsync(id)).ManagedAgentInstanceEpoch));
        Assert.True(File.Exists(Path.Combine(first.Workspace(id), "unsaved")));
    }

    [Fact]
    public async Task A_snapshot_stands_in_for_a_deleted_folder_and_the_old_folder_for_a_damaged_snapshot()
    {
        var id = await StartOnFirstAsync(RealHosts.Fake() + "snapshot_interval = '1s'");
        await Admin.AskAsync(id, "write note kept");
        await Admin.CommandAsync(id, "suspend");
        await Eventually.TrueAsync(() => IsAsync("(workspace->'saved')::int >= 2 AND workspace->'saved' = workspace->'changes'"));
        Directory.Delete(Path.GetDirectoryName(first.Workspace(id))!, recursive: true);
        Assert.Equal("kept", await Admin.AskAsync(id, "run cat note"));

        await Admin.PostAsync($"/api/nodes/{first.Id}/drain");
        await Admin.SessionAsync(id, session => session is { State: SessionState.Suspended, NodeId: null });
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.snapshots SET sha256 = repeat('0', 64) WHERE session_id = @id", new { id }, default);
        Assert.Equal("kept", await Admin.AskAsync(id, "run cat note"));

        Assert.Equal(
            (first.Id, 1), ((await Admin.SessionAsync(id)).NodeId, (await Admin.StatusAsync(id)).ManagedAgentInstanceEpoch));
        Assert.Collection(
            (await Admin.TranscriptAsync(id)).Where(entry => entry.Type == "warning"),
            warning => Assert.EndsWith("is gone from its node. The session goes on from its last snapshot.", warning.Text),
            warning => Assert.Contains("is damaged", warning.Text));

        Task<bool> IsAsync(string condition) =>
            org.Plane.Postgres.SingleAsync<bool>($"SELECT {condition} FROM muster.sessions WHERE id = @id", new { id }, default);
    }

    [Fact]
    public async Task OpenCode_edits_a_file_calls_a_tool_over_mcp_and_remembers_it_all_on_another_node()
    {
        await using var model = await MockModel.StartAsync();
        var id = await StartOnFirstAsync(RealHosts.OpenCodeTemplate(model));
        model.CallTool("write", new { filePath = "/muster/work/test_parse.py", content = "assert parse('1') == 1" });
        model.CallTool("muster_save_snapshot", new { label = "by the model" });
        model.Say("Added.");
        Assert.Equal("Added.", await Admin.AskAsync(id, "add a test for parse()"));
        Assert.Equal("by the model", (await Admin.SnapshotsAsync(id)).Single(snapshot => snapshot.Saved).Label);

        await Admin.MoveAsync(id, second.Id);
        Assert.Equal("ok", await Admin.AskAsync(id, "what did I ask?"));
        Assert.Equal(["add a test for parse()", "what did I ask?"], model.Requests.Last().UserMessages);
        Assert.Equal("assert parse('1') == 1", File.ReadAllText(Path.Combine(second.Workspace(id), "test_parse.py")));
    }

    private async Task<Guid> StartOnFirstAsync(string template)
    {
        await Admin.ApplyAsync(template);
        var id = (await Admin.NewSessionAsync("coder")).Id;
        await Eventually.ReadAsync(() => Admin.SessionAsync(id), session => session.Routable, 3 * Eventually.Patience);
        second = await org.NewHostAsync("second", OpenCode.SearchPath);
        return id;
    }

    private sealed class SteppedClock : TimeProvider
    {
        private readonly DateTimeOffset start = DateTimeOffset.UtcNow;
        private long ahead;

        // It stands still but for its steps, so that a slow machine does not reach the deadline first. Signing corrects for that.
        public TimeSpan Ahead { set => Volatile.Write(ref ahead, value.Ticks); }

        public override DateTimeOffset GetUtcNow() => start.AddTicks(Volatile.Read(ref ahead));
    }
}
