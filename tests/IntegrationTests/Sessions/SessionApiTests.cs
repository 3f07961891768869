using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

public sealed class SessionApiTests(TestServers servers) : IAsyncLifetime
{
    private const string Secret = "hunter2-is-the-secret";

    private const string Templates = $"""
        [[agent]]
        name = "coder"
        provider = "acp"
        command = "agent"
        prompt = "Be careful."
        creation_timeout = "10m"
        [agent.env]
        LEVEL = "info"
        [agent.secrets]
        API_KEY = "{Secret}"
        [agent.defaults]
        allow_overlay = ["model", "name", "prompt"]
        allow_env_override = ["LEVEL"]
        """;

    private Organisation org = null!;
    private PuppetHost host = null!;

    private ApiUser Admin => org.Admin;

    public async ValueTask InitializeAsync()
    {
        org = await servers.NewOrganisationAsync();
        host = await PuppetHost.JoinAsync(org.Admin);
        await Admin.ApplyAsync(Templates);
    }

    public ValueTask DisposeAsync() => host.DisposeAsync();

    [Fact]
    public async Task Fifty_concurrent_requests_with_one_key_make_one_session()
    {
        var answers = await Task.WhenAll(Enumerable.Range(0, 50).Select(_ =>
            Admin.PostAsync("/api/sessions", new { template = "coder" }, ("Idempotency-Key", "once"))));

        var made = Assert.Single(await Admin.SessionsAsync());
        Assert.All(answers, answer => Assert.Equal((201, made.Id), (answer.Status, answer.As<SessionView>().Id)));
        Assert.Equal($"coder-{made.Id.ToString("N")[..6]}", made.Name);

        (await Admin.PostAsync("/api/sessions", new { template = "coder", title = "other" }, ("Idempotency-Key", "once")))
            .AssertProblem(409, "idempotency_key_reused", "Idempotency-Key");
        var stranger = (await servers.NewOrganisationAsync()).Admin;
        await stranger.ApplyAsync(Templates);
        var theirs = await stranger.PostAsync("/api/sessions", new { template = "coder" }, ("Idempotency-Key", "once"));
        Assert.NotEqual(made.Id, theirs.As<SessionView>().Id);
    }

    [Fact]
    public async Task Concurrent_requests_are_each_queued_once_and_a_repeated_key_once_in_all()
    {
        var id = (await Admin.NewSessionAsync("coder")).Id;
        var answers = await Task.WhenAll(Enumerable.Range(0, 40).Select(i =>
            Admin.PostAsync(
                $"/api/sessions/{id}/requests",
                new { kind = "submit_prompt", prompt = $"p{i % 20}" },
                ("Idempotency-Key", $"k{i % 20}"))));

        Assert.All(answers, answer => Assert.Equal(202, answer.Status));
        var listed = (await Admin.GetAsync($"/api/sessions/{id}/requests")).As<Page<RequestView>>().Items;
        Assert.Equal(
            answers.Select(answer => answer.As<RequestView>().Id).Distinct().Order(),
            listed.Select(request => request.Id).Order());
        Assert.Equal(20, (await Admin.StatusAsync(id)).QueueDepth);
        Assert.All(listed, request => Assert.NotNull(request.WaitingFor));
        (await Admin.PostAsync($"/api/sessions/{id}/requests", new { kind = "interrupt" }, ("Idempotency-Key", "k0")))
            .AssertProblem(409, "idempotency_key_reused", "Idempotency-Key");
    }

    [Fact]
    public async Task A_secret_reaches_the_node_and_nothing_else()
    {
        var overrides =
            new Dictionary<string, string> { ["env.LEVEL"] = "private-level", ["prompt"] = "private-prompt", ["model"] = "big" };
        var id =
            (await Admin.PostAsync("/api/sessions", new CreateSessionRequest("coder", Overrides: overrides))).As<SessionView>()
                .Id;
        var order = await host.NextOrderAsync(id);
        var spec = (await host.SpecAsync(order)).As<RuntimeSpec>();
        Assert.Equal((Secret, "private-level", "big"), (spec.Secrets["API_KEY"], spec.Variables["LEVEL"], spec.Model));

        await using var other = await PuppetHost.JoinAsync(org.Admin);
        Assert.Equal(404, (await other.SpecAsync(order)).Status);
        await host.SyncAsync(order.Token, new RuntimeOutput.Ready(spec.ConfigHash, "private-key"));
        Assert.Equal(404, (await host.SpecAsync(order)).Status);

        foreach (var path in new[] { "templates", "sessions", $"sessions/{id}/inspect", $"sessions/{id}/events" })
        {
            Assert.DoesNotMatch($"{Secret}|private-|{order.Token}", (await Admin.GetAsync($"/api/{path}")).Text);
        }

        var inspected = (await Admin.GetAsync($"/api/sessions/{id}/inspect")).As<SessionInspection>();
        Assert.Equal(
            ("info", "[redacted]", "big", false),
            (inspected.Template["env.LEVEL"], inspected.Effective["env.LEVEL"], inspected.Effective["model"], inspected.Drifted));
        Assert.DoesNotContain(Secret, await RowAsync("templates WHERE organisation_id = @id", org.Id));

        await Admin.CommandAsync(id, "close");
        Assert.DoesNotContain("private-", await RowAsync("sessions WHERE id = @id", id));
        Assert.Equal([id], (await host.SyncAsync()).Discard);
    }

    [Fact]
    public async Task Applying_the_same_file_again_changes_no_hash_and_a_mistake_changes_nothing()
    {
        var before = (await Admin.GetAsync("/api/templates/coder")).As<TemplateView>().ConfigHash;
        Assert.Equal(before, (await Admin.ApplyAsync(Templates))[0].ConfigHash);

        var broken = Templates.Replace("\"agent\"", "\"changed\"")
            + "\n[[agent]]\nname = 'second'\nprovider = 'terminal'\ncomand = 'sh'";
        var answer = await Admin.SendAsync(HttpMethod.Put, "/api/templates", broken);
        Assert.Equal((400, 17), (answer.Status, (int)answer.Json["line"]!));
        Assert.Contains("comand", (string?)answer.Json["detail"]);
        Assert.Equal(before, Assert.Single((await Admin.GetAsync("/api/templates")).As<Page<TemplateView>>().Items).ConfigHash);
    }

    [Fact]
    public async Task Members_share_templates_but_change_only_their_own()
    {
        var member = await org.NewUserAsync();
        var session = await member.NewSessionAsync("coder", Provisioning.Deferred);
        Assert.Equal((SessionState.Suspended, "deferred"), (session.State, session.StateReason));
        (await member.SendAsync(HttpMethod.Put, "/api/templates", Templates)).AssertProblem(403, "forbidden");
        (await Admin.SendAsync(HttpMethod.Delete, "/api/templates/coder")).AssertProblem(409, "conflict");

        await member.CommandAsync(session.Id, "close");
        Assert.Equal(204, (await Admin.SendAsync(HttpMethod.Delete, "/api/templates/coder")).Status);
        (await member.PostAsync("/api/sessions", new { template = "coder" })).AssertProblem(404, "not_found", "template");
        Assert.Equal("coder", (await member.SessionAsync(session.Name)).Template);
    }

    [Fact]
    public async Task A_template_names_its_session_until_there_are_several()
    {
        var first = await Admin.NewSessionAsync("coder", Provisioning.Deferred);
        Assert.Equal(first.Id, (await Admin.SessionAsync("coder")).Id);

        var named = new { template = "coder", overrides = new { name = "quick-fix" } };
        var second = (await Admin.PostAsync("/api/sessions", named)).As<SessionView>();
        (await Admin.PostAsync("/api/sessions", named)).AssertProblem(409, "conflict", "overrides.name");
        var detail = (await Admin.GetAsync("/api/sessions/coder")).AssertProblem(409, "ambiguous").Detail;
        Assert.Matches($@"matches 2 sessions.*\n  quick-fix  \(creating, \d+s\)\n  {first.Name}  \(suspended", detail);

        await host.StartAsync(second.Id);
        Assert.Equal(second.Id, (await Admin.SessionAsync("coder")).Id);
        Assert.Equal(first.Id, (await Admin.SessionAsync(first.Name)).Id);
        (await (await org.NewUserAsync()).GetAsync("/api/sessions/coder")).AssertProblem(404, "not_found");
    }

    [Theory]
    [InlineData("""{"kind":"submit_prompt"}""", "prompt")]
    [InlineData("""{"kind":"submit_prompt","prompt":" \n"}""", "prompt")]
    [InlineData("""{"kind":"submit_prompt","prompt":"a\u0000"}""", "prompt")]
    [InlineData("""{"kind":"submit_prompt","prompt":"\ud800"}""", "prompt")]
    [InlineData("""{"kind":"interrupt","prompt":"stop"}""", "prompt")]
    [InlineData("""{"kind":"shout","prompt":"a"}""", "kind")]
    [InlineData("""{"prompt":"a"}""", "kind")]
    public async Task A_bad_request_is_refused_by_its_field_and_wakes_nothing(string body, string field)
    {
        var id = (await Admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;
        (await Admin.PostAsync($"/api/sessions/{id}/requests", body)).AssertProblem(400, "invalid_request", field);
        Assert.Equal((1, null), ((await Admin.SessionAsync(id)).LastSeq, (await Admin.SessionAsync(id)).WaitingFor));
    }

    [Fact]
    public async Task A_query_value_of_the_wrong_kind_is_refused_by_its_name()
    {
        var id = (await Admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;
        (string Path, string Field, string Complaint)[] table =
        [
            ("?all=yes", "all", "must be true or false"),
            ($"/{id}/events?after=0&limit=x", "limit", "must be a whole number"),
            ($"/{id}/events?after=x", "after", "must be a whole number"),
            ($"/{id}/peek?lines=99999999999", "lines", "is out of range"),
        ];

        foreach (var (path, field, complaint) in table)
        {
            var problem = (await Admin.GetAsync($"/api/sessions{path}")).AssertProblem(400, "invalid_request", field);
            Assert.Equal($"{field} {complaint}.", problem.Detail);
        }
    }

    [Fact]
    public async Task The_largest_prompt_and_any_characters_cross_whole()
    {
        var id = (await Admin.NewSessionAsync("coder")).Id;
        var runtime = await host.StartAsync(id);
        var prompt = "'); DROP TABLE muster.sessions; --😀".PadRight(SessionLimits.MaxPromptBytes - 2, '\u0001');
        (await Admin.PostAsync($"/api/sessions/{id}/requests", new SubmitRequest(RequestKind.SubmitPrompt, prompt + "!")))
            .AssertProblem(413, "too_large", "prompt");
        var request = await Admin.SendAsync(id, prompt);
        Assert.Equal(prompt, (await host.NextTurnAsync(runtime)).Prompt);

        const string Odd = "nul\0 \e[31m \\u0000 😀";
        await host.SyncAsync(
            runtime.Token,
            new RuntimeOutput.Said("message", Odd, request.Id),
            new RuntimeOutput.Asked(new("p\0", Odd, [new("o\0", Odd, Odd)])),
            new RuntimeOutput.Finished(request.Id, "agent_error", Odd));
        Assert.Equal(Odd, await Admin.AnswerAsync(id, request.Id));
        Assert.Equal(prompt, (await Admin.TranscriptAsync(id)).Single(entry => entry.Type == "prompt").Text);
        Assert.Equal(RequestState.Failed, (await Admin.RequestAsync(id, request.Id)).State);
    }

    [Fact]
    public async Task The_owner_and_admins_hear_a_session_live_and_nobody_else()
    {
        var (owner, other) = (await org.NewUserAsync(), await org.NewUserAsync());
        var id = (await owner.NewSessionAsync("coder")).Id;
        var (runtime, channel) = (await host.StartAsync(id), $"sessions:{id}");
        await using var listening = await owner.ConnectAsync();
        await using var overseeing = await Admin.ConnectAsync();
        await using var prying = await other.ConnectAsync();
        await listening.SubscribeAsync(channel);
        await overseeing.SubscribeAsync(channel);
        Assert.Equal(403, (await TestSocket.ErrorAsync(prying.Connection.SubscribeAsync(channel))).Code);

        await host.SyncAsync(runtime.Token, new RuntimeOutput.Said("message", "live"));
        await Eventually.TrueAsync(
            () => listening.Received(channel).Any(news => news["events"]!.AsArray().Any(e => (string?)e!["text"] == "live")));
    }

    [Fact]
    public async Task A_node_that_is_no_longer_trusted_is_told_why_and_loses_its_runtimes()
    {
        var id = (await Admin.NewSessionAsync("coder")).Id;
        var runtime = await host.StartAsync(id);
        await Admin.PostAsync($"/api/nodes/{host.Node.Id}/trust", new { trusted = false });

        var answer = await host.SyncAsync(runtime.Token, new RuntimeOutput.Said("message", "still here"));
        Assert.Empty(answer.Runtimes);
        Assert.Contains("muster node trust", answer.Refusal);
        await Admin.SessionAsync(
            id, session => session.WaitingFor == "its workspace is on node puppet, which is not trusted by an admin");
        Assert.DoesNotContain(await Admin.TranscriptAsync(id), entry => entry.Type == "message");
    }

    private Task<string> RowAsync(string from, Guid id) => org.Plane.Postgres.SingleAsync<string>(
        $"SELECT found::text FROM (SELECT * FROM muster.{from}) found", new { id }, TestContext.Current.CancellationToken);
}
