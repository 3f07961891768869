using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

/// <summary>The real control plane and the real node, with agents that are processes in the sandbox.</summary>
public sealed class EndToEndTests(TestServers servers) : IAsyncLifetime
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
    public async Task A_conversation_and_its_files_last_through_a_suspend_and_end_with_a_close()
    {
        await Admin.ApplyAsync(RealHosts.Fake() + "session_setup = 'echo once >> setup.txt'");
        var id = (await Admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;
        await Admin.AskAsync(id, "/etc/hosts is a path\nwrite note.txt kept");
        await Admin.CommandAsync(id, "suspend");

        Assert.Contains("/etc/hosts is a path", await Admin.AskAsync(id, "recall"));
        Assert.Equal("once\nkept", (await Admin.AskAsync(id, "run cat setup.txt note.txt")).Trim());
        Assert.Equal(1, (await Admin.StatusAsync(id)).ManagedAgentInstanceEpoch);

        await Admin.AskAsync(id, "/clear");
        await Admin.CommandAsync(id, "suspend");
        Assert.Equal("[]", await Admin.AskAsync(id, "recall"));

        await Admin.CommandAsync(id, "close");
        await Eventually.TrueAsync(() => !Directory.Exists(host.Workspace(id)));
    }

    [Fact]
    public async Task Twelve_megabytes_of_output_arrive_whole_and_in_order()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        var id = (await Admin.NewSessionAsync("coder")).Id;
        Assert.True(FakeAgent.Big(12_000_000) == await Admin.AskAsync(id, "big 12000000"));
    }

    [Fact]
    public async Task An_interrupt_stops_the_running_turn_and_the_queue_goes_on()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        var id = (await Admin.NewSessionAsync("coder")).Id;
        var (hanging, next) = (await Admin.SendAsync(id, "say begun\nhang"), await Admin.SendAsync(id, "say next"));
        await Eventually.TrueAsync(async () => await Admin.AnswerAsync(id, hanging.Id) == "begun");
        (await Admin.PostAsync($"/api/sessions/{id}/control/prompt", new { prompt = "now" })).AssertProblem(409, "busy");

        Assert.Equal(RequestState.Completed, (await Admin.EndedAsync(id, await Admin.SendAsync(id, null))).State);
        Assert.Equal("interrupted", (await Admin.EndedAsync(id, hanging)).Outcome);
        Assert.Equal("end_turn", (await Admin.EndedAsync(id, next)).Outcome);
    }

    [Fact]
    public async Task After_a_crash_nothing_is_run_again_and_what_waited_runs_once_released()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        var id = (await Admin.NewSessionAsync("coder")).Id;
        var crashing = await Admin.SendAsync(id, "run echo ran >> runs.txt\nwait go\ncrash");
        var held = await Admin.SendAsync(id, "run cat runs.txt");
        await Eventually.TrueAsync(() => File.Exists(Path.Combine(host.Workspace(id), "runs.txt")));
        File.WriteAllText(Path.Combine(host.Workspace(id), "go"), "");

        Assert.Equal("outcome_unknown", (await Admin.EndedAsync(id, crashing)).Outcome);
        await Admin.SessionAsync(id, session => session.Routable);
        (await Admin.PostAsync($"/api/sessions/{id}/requests", new { kind = "submit_prompt", prompt = "more" }))
            .AssertProblem(409, "blocked_reconciliation");

        await Admin.PostAsync($"/api/sessions/{id}/reconcile", new { action = "release" });
        await Admin.EndedAsync(id, held);
        Assert.Equal("ran", (await Admin.AnswerAsync(id, held.Id)).Trim());
    }

    [Fact]
    public async Task A_request_for_permission_waits_for_the_user()
    {
        await Admin.ApplyAsync(RealHosts.Fake());
        var id = (await Admin.NewSessionAsync("coder")).Id;
        var request = await Admin.SendAsync(id, "ask");
        var asked =
            (await Eventually.ReadAsync(() => Admin.StatusAsync(id), status => status.Permissions.Count == 1)).Permissions[0];
        var path = $"/api/sessions/{id}/permissions/{asked.Id}";

        (await Admin.PostAsync(path, new { optionId = "maybe" })).AssertProblem(400, "invalid_request", "optionId");
        Assert.Equal(
            204, (await Admin.PostAsync(path, new { optionId = asked.Options.First(o => o.Kind == "allow_once").Id })).Status);
        await Admin.EndedAsync(id, request);
        Assert.Equal("allow", await Admin.AnswerAsync(id, request.Id));
        (await Admin.PostAsync(path, new { optionId = "any" })).AssertProblem(404, "not_found");
    }

    [Fact]
    public async Task A_terminal_takes_prompts_and_keys_and_can_be_seen_also_once_stopped()
    {
        await Admin.ApplyAsync("[[agent]]\nname = 'shell'\nprovider = 'terminal'\ncommand = 'sh'");
        var id = (await Admin.NewSessionAsync("shell")).Id;
        Assert.Equal("delivered", (await Admin.EndedAsync(id, await Admin.SendAsync(id, "echo $((6 * 7))"))).Outcome);
        Assert.Equal(204, (await Admin.PostAsync($"/api/sessions/{id}/terminal", new TerminalInput("echo $((9 * 9))\r"))).Status);
        await Eventually.TrueAsync(async () => await PeekAsync() is var screen && screen.Contains("42") && screen.Contains("81"));

        await Admin.CommandAsync(id, "suspend");
        await Eventually.TrueAsync(async () => (await PeekAsync()).Contains("81"));
        (await Admin.PostAsync($"/api/sessions/{id}/terminal", new TerminalInput("x"))).AssertProblem(409, "blocked_unavailable");

        async Task<string> PeekAsync() => (await Admin.GetAsync($"/api/sessions/{id}/peek")).As<PeekView>().Text;
    }

    [Fact]
    public async Task A_pool_sized_by_a_real_check_does_each_work_item_once()
    {
        await Admin.ApplyAsync(RealHosts.Fake("worker") + "env = { SIZE = '2' }\npool = { max = 5, check = 'echo $SIZE' }");
        var items = await Task.WhenAll(Enumerable.Range(0, 6).Select(n => Admin.AddWorkAsync("worker", $"say item {n}")));

        foreach (var item in items)
        {
            var done = await Admin.WorkAsync(item.Id, WorkState.Done);
            Assert.Equal(
                (1, item.Prompt),
                (done.Attempts, $"say {await Admin.AnswerAsync(done.SessionId!.Value, done.RequestId!.Value)}"));
        }

        Assert.Equal(2, (await Admin.SessionsAsync("all=true")).Count);
    }

    [Fact]
    public async Task A_setup_that_fails_tells_its_request_why()
    {
        await Admin.ApplyAsync(RealHosts.Fake() + "session_setup = 'echo no such tool; exit 7'");
        var id = (await Admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;
        var request = await Admin.EndedAsync(id, await Admin.SendAsync(id, "say hello"));

        Assert.Equal((RequestState.Failed, "not_run"), (request.State, request.Outcome));
        Assert.Contains("no such tool", request.Error);
    }
}
