using System.Collections.Concurrent;
using System.Text.Json;
using Muster.Cli.Jobs;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.TestSupport;

namespace Muster.UnitTests.Cli;

public sealed class JobWatchTests : CliTest
{
    private readonly ConcurrentQueue<FakeSocket> sockets = new();

    public JobWatchTests()
    {
        Api.On("POST /api/jobs", Job with { WaitingReason = "No node is online." }, 201);
        Api.On(GetJob, Job);
    }

    [Fact]
    public async Task Pushes_carry_a_watch_without_any_time_passing()
    {
        OfferWebSocket();
        var run = RunAsync("job run --iterations 1e4 --json");
        var socket = await SubscribedAsync();
        await Eventually.TrueAsync(() => Api.CountOf(GetJob) == 1);

        await PublishAsync(socket, new JobEvent.Progressed(5, 10, CompletedJob.Result!, 0));
        await Eventually.TrueAsync(() => Stderr.Contains("50%  5/10 chunks  dps 150 ± 0.098"));
        Api.On(GetJob, CompletedJob);
        await PublishAsync(socket, new JobEvent.Finished(CompletedJob.Result!));

        Assert.Equal(0, await run);
        Assert.Equal(JsonSerializer.Serialize(CompletedJob, WireJson.Options) + "\n", Stdout);
        Assert.Contains("Waiting: No node is online.", Stderr);
    }

    [Fact]
    public void The_wait_for_a_slot_is_mentioned_only_if_it_outlasts_the_submit()
    {
        var queued = Job with { WaitingReason = WaitingReasons.NoSlot };

        Assert.Null(WatchState.Of(queued).Notice);
        Assert.Equal("Waiting: It has not been given a slot yet.", WatchState.Of(queued).After(queued).Notice);
    }

    [Fact]
    public async Task A_job_that_ends_before_the_subscription_is_not_missed()
    {
        OfferWebSocket();
        Api.On(GetJob, CompletedJob);

        var run = RunAsync("job run --iterations 1e4");
        await SubscribedAsync();

        Assert.Equal(0, await run);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_lost_subscription_is_made_again_and_followed_by_a_read(bool connectionCloses)
    {
        OfferWebSocket();
        var run = RunAsync("job run --iterations 1e4");
        var socket = await SubscribedAsync();
        await Eventually.TrueAsync(() => Api.CountOf(GetJob) == 1);

        if (connectionCloses) await socket.CloseAsync(3001);
        else await socket.SendAsync($$"""{"push":{"channel":"jobs:{{Job.Id}}","unsubscribe":{"code":2500} } }""");

        // Steps this small do not add up to a poll, so only the new subscription can prompt the read.
        await PassTimeUntilAsync(() => !sockets.IsEmpty, stepSeconds: 0.02);
        Api.On(GetJob, CompletedJob);
        await SubscribedAsync();
        Assert.Equal(0, await run);
    }

    [Fact]
    public async Task The_poll_carries_a_watch_with_no_WebSocket_and_through_an_outage()
    {
        var run = RunAsync($"job watch {Job.Id}");
        await Eventually.TrueAsync(() => Api.CountOf(GetJob) == 1);
        Api.On(GetJob, _ => throw new HttpRequestException("Connection refused"));
        await PassTimeUntilAsync(() => Stderr.Contains("Connection refused. Still trying."));
        Api.On(GetJob, CompletedJob);

        Assert.Equal(0, await PassTimeUntilDoneAsync(run));
        Assert.Contains("149.902 to 150.098", Stdout);
    }

    [Fact]
    public async Task A_watch_gives_up_on_a_server_that_stays_away()
    {
        Api.On(GetJob, "", 502);

        Assert.Equal(1, await PassTimeUntilDoneAsync(RunAsync("job run --iterations 1e4"), stepSeconds: 20));
        Assert.Contains($"try 'muster job watch {Job.Id}' later", Stderr);
    }

    [Theory]
    [InlineData(JobStatus.Failed, "failed: out of cheese")]
    [InlineData(JobStatus.Cancelled, "was cancelled")]
    public async Task A_job_that_did_not_complete_is_printed_and_fails_the_command(JobStatus status, string error)
    {
        Api.On(GetJob, Job with { Status = status, Error = "out of cheese" });

        Assert.Equal(1, await RunAsync($"job watch {Job.Id} --json"));
        Assert.Equal(status, JsonSerializer.Deserialize<JobView>(Stdout, WireJson.Options)!.Status);
        Assert.Contains(error, Stderr);
    }

    [Fact]
    public async Task A_failure_is_said_once_and_keeps_the_lines_of_the_programs_output()
    {
        Api.On(GetJob, Job with { Status = JobStatus.Failed, Error = "Its stderr ends:\nTraceback\n  line 3" });

        Assert.Equal(1, await RunAsync($"job watch {Job.Id}"));
        Assert.EndsWith("error: Job 1234abcd failed: Its stderr ends:\n  Traceback\n    line 3\n", Stderr);
        Assert.DoesNotContain("Traceback", Stdout);
    }

    [Fact]
    public async Task Ctrl_C_leaves_the_job_running_and_says_how_to_go_on()
    {
        var run = RunAsync("job run --iterations 1e4");
        await Eventually.TrueAsync(() => Stderr.Contains("Waiting"));
        await CtrlC.CancelAsync();

        Assert.Equal(130, await run);
        Assert.Contains("'muster job watch 1234abcd' or stop it with 'muster job cancel 1234abcd'", Stderr);
        Assert.DoesNotContain(Api.Requests, request => request.Route.EndsWith("/cancel", StringComparison.Ordinal));
    }

    [Fact]
    public void Late_news_does_not_move_progress_back()
    {
        var state = WatchState.Of(Job).After(new JobEvent.Progressed(7, 10, CompletedJob.Result!, 0));

        Assert.Equal(70, state.After(new JobEvent.Progressed(3, 10, CompletedJob.Result!, 0)).Percent);
        Assert.Equal(70, state.After(Job).Percent);
    }

    private static Task PublishAsync(FakeSocket socket, JobEvent message) => socket.SendAsync(
        $$"""{"push":{"channel":"jobs:{{Job.Id}}","pub":{"data":{{JsonSerializer.Serialize(message, WireJson.Options)}} } } }""");

    private void OfferWebSocket()
    {
        Api.On("POST /api/realtime/token", new RealtimeToken("jwt", 0, "ws://muster.test/connection/websocket"));
        Api.On("GET /connection/websocket", request => FakeSocket.Accept(request, sockets.Enqueue));
    }

    private async Task<FakeSocket> SubscribedAsync()
    {
        FakeSocket? socket = null;
        await Eventually.TrueAsync(() => sockets.TryDequeue(out socket));
        Assert.Equal("jwt", (string?)(await socket!.GrantAsync("connect"))["token"]);
        Assert.Equal($"jobs:{Job.Id}", (string?)(await socket.GrantAsync("subscribe"))["channel"]);
        return socket;
    }
}
