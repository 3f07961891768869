using System.Collections.Concurrent;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.UnitTests.Cli;

public sealed class SessionSendTests : SessionCliTest
{
    private static readonly RequestView Request = new(
        Guid.Parse("0000aaaa-0000-4000-8000-000000000002"), RequestKind.SubmitPrompt, RequestState.Accepted, "hi", null, null,
        null, null, null, 1, default, null, null);

    private static readonly PermissionRequest Asked =
        new("p'1", "rm -rf build", [new("2", "Allow", "allow_once"), new("1", "Reject", "reject_once")]);

    public SessionSendTests()
    {
        Api.On(Submit, Request, 202);
        Show(Request);
    }

    private static string Submit => $"POST {Route}/requests";

    private static string AnswerRoute => $"POST {Route}/permissions/p%271";

    [Fact]
    public async Task The_answer_goes_to_stdout_as_text_and_the_rest_to_stderr()
    {
        Stdin = "\uFEFFtwo\r\nlines\r\n";
        Record(EventTypes.Message, "someone else's", Guid.NewGuid());
        Record(EventTypes.Message, "Let me ", Request.Id);
        Record(EventTypes.Thought, "hmm", Request.Id);
        Record(EventTypes.Message, "look.", Request.Id);
        Record(EventTypes.ToolCall, null, Request.Id, new { id = "t", title = "ls\e[2J", status = "pending" });
        Record(EventTypes.ToolCall, "more", Request.Id, new { id = "t" });
        Record(EventTypes.ToolCall, null, Request.Id, new { id = "t", status = "completed" });
        Record(EventTypes.Message, "\tDone\e]52;c;x\a\r", Request.Id);
        End(Request, RequestState.Completed, RequestOutcomes.EndTurn);

        Assert.Equal(0, await RunAsync("session send coder -"));

        Assert.Equal("Let me look.\n\tDone\\u001b]52;c;x\\u0007\\u000d\n", Stdout);
        Assert.Equal("tool: ls\\u001b[2J (pending)\ntool: ls\\u001b[2J (completed)\n", Stderr);
        Assert.Equal(["""{"kind":"submit_prompt","prompt":"two\nlines"}"""], BodiesOf(Submit));
    }

    [Fact]
    public async Task Pushes_that_are_lost_repeated_or_overtaken_give_each_piece_once_and_in_order()
    {
        FakeSocket? socket = null;
        Api.On("POST /api/realtime/token", new RealtimeToken("jwt", 0, "ws://muster.test/ws"));
        Api.On("GET /ws", request => FakeSocket.Accept(request, accepted => socket = accepted));
        var run = RunAsync("session send coder hi");
        await Eventually.TrueAsync(() => socket is not null);
        await socket!.GrantAsync("connect");
        Assert.Equal(Channels.Session(Session.Id), (string?)(await socket.GrantAsync("subscribe"))["channel"]);
        await Eventually.TrueAsync(() => Api.CountOf($"GET {Route}/requests/{Request.Id}") == 2);
        Task PushAsync(long last, params SessionEvent[] events) => socket.SendAsync(JsonSerializer.Serialize(
            new { push = new { channel = Channels.Session(Session.Id), pub = new { data = new SessionNews(last, events) } } },
            WireJson.Options));

        var pieces = "abcd".Select(letter => Record(EventTypes.Message, $"{letter}", Request.Id)).ToArray();
        await PushAsync(1, pieces[0]);
        await PushAsync(2, pieces[0], pieces[1]);
        await Eventually.TrueAsync(() => Stdout == "ab");
        await PushAsync(4, pieces[3]);
        await PushAsync(3, pieces[2]);
        await PushAsync(End(Request, RequestState.Completed, RequestOutcomes.EndTurn).Seq);

        Assert.Equal(0, await run);
        Assert.Equal("abcd\n", Stdout);
    }

    [Fact]
    public async Task A_viewer_that_is_dropped_three_times_follows_the_digest_and_still_gets_every_piece()
    {
        var sockets = new ConcurrentQueue<FakeSocket>();
        Api.On("POST /api/realtime/token", new RealtimeToken("jwt", 0, "ws://muster.test/ws"));
        Api.On("GET /ws", request => FakeSocket.Accept(request, sockets.Enqueue));
        var run = RunAsync("session send coder hi");
        List<string?> channels = [];

        foreach (var piece in "abcd")
        {
            await PassTimeUntilAsync(() => !sockets.IsEmpty, stepSeconds: 0.05);
            Assert.True(sockets.TryDequeue(out var socket));
            await socket.GrantAsync("connect");
            channels.Add((string?)(await socket.GrantAsync("subscribe"))["channel"]);
            Record(EventTypes.Message, $"{piece}", Request.Id);
            await socket.CloseAsync(3008);
        }

        End(Request, RequestState.Completed, RequestOutcomes.EndTurn);
        Assert.Equal(0, await PassTimeUntilDoneAsync(run));
        Assert.Equal([.. Enumerable.Repeat($"sessions:{Session.Id}", 3), $"digests:{Session.Id}"], channels);
        Assert.Equal("abcd\n", Stdout);
    }

    [Fact]
    public async Task A_wait_is_explained_and_an_outage_outlasted_and_a_failure_is_the_exit_code()
    {
        Show(Request with { WaitingFor = "no node is online" });
        var run = RunAsync("session send coder hi");
        await Eventually.TrueAsync(() => Stderr.Contains("Waiting: no node is online"));
        Api.On($"GET {Route}/requests/{Request.Id}", "", 503);
        await PassTimeUntilAsync(() => Stderr.Contains("Still trying."));
        End(Request with { Error = "The agent crashed." }, RequestState.Failed, RequestOutcomes.Unknown);

        Assert.Equal(1, await PassTimeUntilDoneAsync(run));
        Assert.EndsWith("error: The request failed (outcome_unknown): The agent crashed.\n", Stderr);
    }

    [Fact]
    public async Task A_coalesced_request_is_followed_to_one_that_ended_before_it()
    {
        var other = Request with { Id = Guid.NewGuid() };
        End(other, RequestState.Completed, RequestOutcomes.Cleared);
        End(Request with { SupersededBy = other.Id }, RequestState.Coalesced, RequestOutcomes.Superseded);

        Assert.Equal(0, await RunAsync("session send coder /compact --json"));
        Assert.Equal(other.Id, JsonSerializer.Deserialize<RequestView>(Stdout, WireJson.Options)!.Id);
    }

    [Theory]
    [InlineData(RequestState.Running, 2, "Told the agent to stop.")]
    [InlineData(RequestState.Accepted, 1, "stays in the queue")]
    public async Task Ctrl_C_interrupts_only_its_own_turn(RequestState state, int submitted, string message)
    {
        Show(Request with { State = state });
        var run = RunAsync("session send coder hi");
        await Eventually.TrueAsync(() => Api.CountOf($"GET {Route}/events") > 0);
        await CtrlC.CancelAsync();

        Assert.Equal(130, await run);
        Assert.Equal(submitted, Api.CountOf(Submit));
        Assert.All(BodiesOf(Submit).Skip(1), body => Assert.Contains("\"interrupt\"", body));
        Assert.Contains(message, Stderr);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_permission_is_asked_of_a_person_and_otherwise_left_to_a_command(bool interactive)
    {
        (IsInteractive, Stdin) = (interactive, "\n7\n2\n");
        Api.On(AnswerRoute, "", 204);
        Record(EventTypes.Permission, null, Request.Id, Asked);
        var run = RunAsync("session send coder hi");
        await Eventually.TrueAsync(() => interactive
            ? Api.CountOf(AnswerRoute) == 1
            : Stderr.Contains(@"Reject [reject_once]: muster session answer coder-a3f2b7 2 --id='p'\''1'"));
        End(Request, RequestState.Completed, RequestOutcomes.EndTurn);

        Assert.Equal(0, await PassTimeUntilDoneAsync(run));
        Assert.Equal(interactive ? ["""{"optionId":"1"}"""] : [], BodiesOf(AnswerRoute));
    }

    [Theory]
    [InlineData("allow", "2")]
    [InlineData("deny --id=p'1", "1")]
    [InlineData("1", "2")]
    [InlineData("allow_always", null)]
    [InlineData("allow --id=other", null)]
    public async Task An_answer_names_an_option_that_is_on_offer(string words, string? chosen)
    {
        Api.On($"GET {Route}/status", new QueueStatus("healthy", "connected", "idle", "open", 1, "running", 1, 0, null, [Asked]));
        Api.On(AnswerRoute, "", 204);

        Assert.Equal(chosen is null ? 1 : 0, await RunAsync($"session answer coder {words}"));
        Assert.Equal(chosen is null ? [] : [$$"""{"optionId":"{{chosen}}"}"""], BodiesOf(AnswerRoute));
    }

    [Fact]
    public async Task A_direct_prompt_takes_its_own_route_and_is_retried_under_one_key()
    {
        var direct = $"POST {Route}/control/prompt";
        Api.On(direct, _ => Api.CountOf(direct) == 0 ? FakeApi.Response("", 502) : FakeApi.Response(Request, 202));

        Assert.Equal(0, await PassTimeUntilDoneAsync(RunAsync("session send coder hi --direct --no-wait")));

        var keys = Api.Requests.Where(seen => seen.Route == direct).Select(seen => seen.IdempotencyKey).ToArray();
        Assert.Equal([Assert.IsType<string>(keys[0]), keys[0]], keys);
        Assert.Equal($"{Request.Id}\n", Stdout);
    }

    [Fact]
    public async Task Attaching_to_an_agent_resumes_it_and_sends_each_line()
    {
        Stdin = "one\n\ntwo\n";
        Api.On("GET /api/sessions/coder", Session with { State = SessionState.Suspended });
        Api.On($"POST {Route}/resume", Session);
        End(Request, RequestState.Completed, RequestOutcomes.EndTurn);

        Assert.Equal(0, await RunAsync("session attach coder"));
        Assert.Equal((1, 2), (Api.CountOf($"POST {Route}/resume"), Api.CountOf(Submit)));
    }

    private void Show(RequestView request) => Api.On($"GET {Route}/requests/{request.Id}", request);

    private SessionEvent End(RequestView request, RequestState state, string outcome)
    {
        Show(request with { State = state, Outcome = outcome });
        return Record(EventTypes.Request, null, request.Id, new { request.Kind, state, outcome });
    }
}
