using System.Text.Json.Nodes;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

public sealed class ToolTests(TestServers servers) : IAsyncLifetime
{
    private Organisation org = null!;
    private RealHosts.Host host = null!;

    private ApiUser Admin => org.Admin;

    public async ValueTask InitializeAsync()
    {
        org = await servers.NewOrganisationAsync();
        host = await org.NewHostAsync();
    }

    public ValueTask DisposeAsync() => host.DisposeAsync();

    [Fact]
    public async Task Repeats_of_a_call_wait_for_the_first_and_its_evidence_is_stored()
    {
        await using var turnstile = await Turnstile.StartAsync();
        var (id, agent) = await StartAsync(
            $"verify = '{turnstile.Command}; echo ran >> runs; cat runs; echo $KEY; exit 3'\n"
            + "secrets = { KEY = 'top-secret-value' }");
        var calls = Enumerable.Range(0, 10).Select(_ => agent.ToolAsync("verify", callId: "same")).ToList();
        await Eventually.TrueAsync(() => turnstile.Arrivals == 1);
        turnstile.Open();

        var answer = Assert.Single(
            (await Task.WhenAll([.. calls, agent.ToolAsync("verify", callId: "same")])).DistinctBy(each => each.Text));
        var evidence = answer.Json["result"]!;
        Assert.Equal((false, "exited with code 3"), ((bool)evidence["passed"]!, (string?)evidence["fault"]));
        Assert.Matches(@"\Aran\n\W*\w*\W*\n\z", (string?)evidence["output"]);
        Assert.DoesNotContain("top-secret", answer.Text);
        Assert.Equal(
            ["tool_start", "tool_end"],
            (await Admin.TranscriptAsync(id)).Select(e => e.Type).Where(type => type is "tool_start" or "tool_end"));
        var stored = Assert.Single((await Admin.GetAsync($"/api/sessions/{id}/tools")).As<Page<ToolCallView>>().Items);
        Assert.Equal(evidence.ToJsonString(), JsonNode.Parse(stored.Result.ToString()!)!.ToJsonString());
        (await agent.ToolAsync("save_snapshot", callId: "same")).AssertProblem(409, "idempotency_key_reused", "Idempotency-Key");
    }

    [Fact]
    public async Task A_token_is_good_for_one_session_and_one_runtime_and_for_nothing_else()
    {
        var ((id, agent), (otherId, other)) = (await StartAsync(), await StartAsync());
        var mine = await agent.ToolAsync("save_snapshot", callId: "1");
        var theirs = await other.ToolAsync("save_snapshot", callId: "1");
        Assert.NotEqual((string?)mine.Json["result"]!["snapshotId"], (string?)theirs.Json["result"]!["snapshotId"]);

        (await agent.PostAsync("/internal/tools/verify", new { toolCallId = "2", sessionId = otherId }))
            .AssertProblem(403, "forbidden");
        foreach (var key in new[] { agent.Key!.Replace($"{id:N}", $"{otherId:N}"), Admin.Key, ControlPlane.Secret, null })
        {
            (await (agent with { Key = key }).ToolAsync("verify")).AssertProblem(401, "unauthorized");
            Assert.Equal(401, (await (agent with { Key = key }).PostAsync("/internal/mcp", "{}")).Status);
        }

        (await agent.GetAsync("/api/sessions")).AssertProblem(401, "unauthorized");
        await Admin.CommandAsync(id, "suspend");
        await Admin.AskAsync(id, "say again");
        (await agent.ToolAsync("verify")).AssertProblem(401, "unauthorized");
    }

    [Fact]
    public async Task A_quota_holds_when_calls_arrive_together()
    {
        var (_, agent) = await StartAsync();
        var answers = await Task.WhenAll(
            Enumerable.Range(0, 30).Select(_ => agent.ToolAsync("save_env_files", new { files = Array.Empty<EnvFile>() })));

        Assert.Equal(10, answers.Count(answer => answer.Status == 200));
        Assert.All(
            answers.Where(answer => answer.Status != 200),
            answer => Assert.Contains("10 times an hour", answer.AssertProblem(429, "limit_reached").Detail));
    }

    [Fact]
    public async Task Bad_calls_are_refused_by_their_field_and_leave_no_record()
    {
        var (id, agent) = await StartAsync();
        foreach (var path in new[] { "../x", "/etc/x", "a/../../x", "", "dir/", "a\nb" })
        {
            (await agent.ToolAsync("save_env_files", new { files = new[] { new EnvFile(path, "") } }))
                .AssertProblem(400, "invalid_request", "files[0]");
        }

        (await agent.ToolAsync("save_snapshot", new { lable = "x" })).AssertProblem(400, "invalid_request", "lable");
        (await agent.ToolAsync("save_snapshot", callId: "")).AssertProblem(400, "invalid_request", "toolCallId");
        (await agent.ToolAsync("automation.complete")).AssertProblem(409, "conflict");
        Assert.Contains("save_snapshot", (await agent.ToolAsync("save")).AssertProblem(404, "not_found").Detail);
        Assert.Empty((await Admin.GetAsync($"/api/sessions/{id}/tools")).As<Page<ToolCallView>>().Items);
        Assert.Contains("has no verify command", (await agent.ToolAsync("verify")).AssertProblem(422, "tool_failed").Detail);
    }

    [Fact]
    public async Task Saved_files_and_services_are_applied_at_the_next_start()
    {
        var (id, agent) = await StartAsync();
        EnvFile[] files = [new("a", ""), new("a/under a file", ""), new("-a dir/it's $(x).env", "KEY='private'\n")];
        await agent.ToolAsync("save_env_files", new { files });
        await agent.ToolAsync(
            "save_service_commands",
            new { commands = new[] { new ServiceCommand("dev", "cat ./*.env > ../served; exec sleep 1000", "-a dir") } });
        Assert.Equal("", await Admin.AskAsync(id, "run ls"));
        Assert.DoesNotContain("private", await org.Plane.Postgres.SingleAsync<string>(
            "SELECT concat(e, (SELECT array_agg(c) FROM muster.tool_calls c WHERE c.session_id = @id)) "
            + "FROM muster.session_extras e WHERE session_id = @id",
            new { id },
            TestContext.Current.CancellationToken));

        await Admin.CommandAsync(id, "suspend");
        Assert.Equal("600\n", await Admin.AskAsync(id, "run stat -c %a ./-a*/*"));
        await Eventually.TrueAsync(async () => await Admin.AskAsync(id, "run cat served") == "KEY='private'\n");
        Assert.Contains("`a/under a file`", (await Admin.TranscriptAsync(id)).Single(entry => entry.Type == "warning").Text);
    }

    [Fact]
    public async Task Of_the_calls_that_no_longer_count_against_a_quota_the_newest_thousand_are_kept()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        var id = (await Admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;
        var (postgres, ct) = (org.Plane.Postgres, TestContext.Current.CancellationToken);
        await postgres.ExecuteAsync(
            """
            INSERT INTO muster.tool_calls (session_id, call_id, tool, params_hash, quota, status, started_at)
            SELECT @id, n, 't', '', 'q', 'completed', now() - interval '1 day' * n FROM generate_series(0, 1100) n;
            SELECT muster.begin_tool_call(@id, '-1', 't', '', 'q', 100, '1 hour')
            """,
            new { id },
            ct);

        Assert.Equal(Enumerable.Range(-1, 1002), await postgres.QueryAsync<int>(
            "SELECT call_id::int FROM muster.tool_calls WHERE session_id = @id ORDER BY 1", new { id }, ct));
    }

    [Fact]
    public async Task An_agent_finishes_its_work_item_early_and_only_once()
    {
        await Admin.ApplyAsync(RealHosts.Fake("worker") + "pool = { min = 1 }");
        var done = await Admin.AddWorkAsync(
            "worker", "run muster tool automation.complete; muster tool automation.complete\ncrash");
        var failed = await Admin.AddWorkAsync(
            "worker", """run muster tool automation.complete '{"succeeded": false, "summary": "No key."}'""");

        failed = await Admin.WorkAsync(failed.Id, WorkState.Blocked);
        Assert.Equal(("agent_gave_up", "No key."), (failed.Reason, failed.Summary));
        done = await Admin.WorkAsync(done.Id, WorkState.Done);
        Assert.Contains("once for each work item", await Admin.AnswerAsync(done.SessionId!.Value, done.RequestId!.Value));
    }

    [Fact]
    public async Task Sessions_use_the_bus_context_locks_and_jobs_as_their_owner()
    {
        var ((firstId, first), (secondId, second)) = (await StartAsync(), await StartAsync());
        var name = (await Admin.SessionAsync(secondId)).Name;
        await second.ResultAsync("bus_receive");
        var asking = first.ResultAsync("bus_request", new { to = name, type = "ping", payload = 1 });
        var message = (await second.ResultAsync("bus_receive", new { waitMs = 60_000 }))["items"]![0]!;
        await second.ResultAsync("bus_reply", new { id = (string)message["id"]!, payload = "pong" });
        Assert.Equal("pong", (string?)(await asking)["payload"]);

        await first.ResultAsync("context_set", new { key = "plan", value = new { step = 2 } });
        Assert.Equal(422, (await second.ToolAsync("context_get", new { key = "plan" })).Status);
        await first.ResultAsync("context_share", new { key = "plan", agents = new[] { name } });
        var found = await second.ResultAsync("context_query", new { prefix = "pl", scope = "shared" });
        Assert.Equal(2, (int)found["items"]![0]!["value"]!["step"]!);
        Assert.Contains("must be a name", (await first.ToolAsync("context_delete", new { key = ".." })).Text);

        var token = (string)(await first.ResultAsync("lock_acquire", new { name = "deploy", ttlMs = 600_000 }))["token"]!;
        Assert.Contains("(locked)", (await second.ToolAsync("lock_acquire", new { name = "deploy" })).Text);
        await first.ResultAsync("lock_release", new { name = "deploy", token });

        var job = (Guid)(await first.ResultAsync("job_submit", new { workload = "none", iterations = 10 }))["id"]!;
        Assert.Equal((await Admin.JobAsync(job)).Id, (Guid)(await second.ResultAsync("job_get", new { id = job }))["id"]!);

        await Admin.CommandAsync(secondId, "close");
        await Admin.CommandAsync(firstId, "suspend");
        await Admin.AskAsync(firstId, "run muster tool save_snapshot");
        await Eventually.TrueAsync(
            async () => (await Admin.GetAsync("/api/agents")).As<Page<AgentView>>().Items.All(agent => agent.Id != name));
    }

    [Fact]
    public async Task The_same_tools_are_served_over_mcp_through_the_nodes_relay()
    {
        var ct = TestContext.Current.CancellationToken;
        var (id, agent) = await StartAsync("verify = 'echo fine'");
        var relay = (await Admin.AskAsync(id, "run echo $MUSTER_TOOLS_URL")).Trim();
        Assert.Equal(404, (await new ApiUser(new(relay), Admin.Key).GetAsync("/api/sessions")).Status);

        await using var transport = new HttpClientTransport(
            new()
            {
                Endpoint = new($"{relay}/internal/mcp"),
                AdditionalHeaders = new Dictionary<string, string> { ["Authorization"] = $"Bearer {agent.Key}" },
            },
            new HttpClient(new SocketsHttpHandler { UseProxy = false }),
            ownsHttpClient: true);
        await using var client = await McpClient.CreateAsync(transport, cancellationToken: ct);
        Assert.Equal(
            (await agent.GetAsync("/internal/tools")).As<Page<ToolView>>().Items.Select(tool => tool.Name),
            (await client.ListToolsAsync(cancellationToken: ct)).Select(tool => tool.Name));
        Assert.Contains(
            "fine",
            Assert.IsType<TextContentBlock>((await client.CallToolAsync("verify", cancellationToken: ct)).Content[0]).Text);
        Assert.True((await client.CallToolAsync("automation.complete", cancellationToken: ct)).IsError);
    }

    [Fact]
    public async Task The_muster_program_calls_tools_as_its_stand_in_script_does()
    {
        var (id, agent) = await StartAsync();
        const string Arguments = """context_set '{"key": "k", "value": "it $is"}' --id once""";
        var byScript = await Admin.AskAsync(id, $"run muster tool {Arguments}");

        await using var program = ChildProcess.Start(
            "sh",
            ["-c", $"dotnet \"$0\" tool {Arguments}", Checkout.Assembly("Cli")],
            new Dictionary<string, string?> { ["MUSTER_TOOLS_URL"] = $"{agent.Server}", ["MUSTER_SESSION_TOKEN"] = agent.Key });
        Assert.Equal(0, await program.WaitForExitAsync());
        Assert.Equal(byScript.Trim(), program.Output.Trim());
        Assert.Contains("it $is", byScript);
    }

    [Fact]
    public async Task A_call_made_while_its_session_moves_waits_and_then_runs_on_the_new_node()
    {
        await using var turnstile = await Turnstile.StartAsync();
        var (id, agent) = await StartAsync($"pre_start = '[ ! -e hold ] || {turnstile.Command}'\nverify = 'touch verified'");
        await using var second = await org.NewHostAsync("second");
        await Admin.AskAsync(id, "write hold x");
        await Admin.CommandAsync(id, "move");
        await Eventually.TrueAsync(() => turnstile.Arrivals == 1);

        // A hub takes 64 calls at once, so the refusal of one more shows that the others are all waiting in it.
        var calls = Enumerable.Range(0, 65).Select(_ => agent.ToolAsync("verify")).ToList();
        Assert.Contains("at once", (await await Task.WhenAny(calls)).Text);
        turnstile.Open();

        Assert.Equal(20, (await Task.WhenAll(calls)).Count(answer => answer.Status == 200));
        Assert.True(File.Exists(Path.Combine(second.Workspace(id), "verified")));
    }

    private async Task<(Guid Id, ApiUser Agent)> StartAsync(string lines = "")
    {
        await Admin.ApplyAsync(RealHosts.Fake() + lines);
        var id = (await Admin.NewSessionAsync("coder")).Id;
        return (id, Admin with { Key = (await Admin.AskAsync(id, "run echo $MUSTER_SESSION_TOKEN")).Trim() });
    }
}
