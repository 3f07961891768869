using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Node;

public sealed class NodeConnectionTests : ScriptedNodeTest
{
    [Fact]
    public async Task A_new_node_registers_shows_its_claim_code_and_is_ready_after_its_first_call()
    {
        Plane.ClaimCode = "K7QD-2MXF-9HTA";
        Start(slots: 3);
        var link = await Plane.AcceptAsync();
        var first = await link.ExpectAsync();
        Assert.False(Node.Ready.IsCompleted || IsMarkedConnected);
        await first.AcceptAsync(held: 0);
        await link.ExpectResyncAsync();

        Assert.Equal(Plane.NodeId, await Node.Ready.WaitAsync(Eventually.Patience));
        Assert.True(IsMarkedConnected);
        Assert.Equal(
            """{"name":"attic","workloads":["gated"],"maxParallel":3,"joinToken":"mjt_secret"}""", Plane.Requests.First().Body);
        Assert.Contains(Log.Lines, line => line.EndsWith("muster node claim K7QD-2MXF-9HTA", StringComparison.Ordinal));
        Assert.DoesNotContain(Log.Lines, line => line.Contains("mjt_secret"));

        var second = await link.PingAsync();
        Assert.Equal((true, false), (first.Batch.Starting, second.Batch.Starting));
        Assert.NotNull(first.Batch.Instance);
        Assert.Equal(first.Batch.Instance, second.Batch.Instance);
    }

    [Fact]
    public async Task It_keeps_trying_while_the_server_is_away_and_registers_again_when_it_is_unknown()
    {
        Plane.RefuseOnce("/nodes/register", 503, ProblemCodes.Unavailable);
        Plane.RefuseOnce("/nodes/register", 503, ProblemCodes.Unavailable);
        Plane.RefuseOnce("/nodes/token", 401, ProblemCodes.UnknownNode);
        Start();
        await Plane.WelcomeAsync();

        Assert.Equal(
            ["register", "register", "register", "token", "register", "token"],
            Plane.Requests.Select(r => r.Path["/nodes/".Length..]));
        Assert.Single(Log.Lines, line => line.Contains("HTTP 503"));
    }

    [Fact]
    public async Task A_node_whose_clock_is_ten_minutes_off_says_so_once_and_works()
    {
        Plane.ClockOffset = TimeSpan.FromMinutes(10);
        Start();
        await Plane.WelcomeAsync();

        Assert.Single(Log.Lines, line => line.Contains("s behind the server's"));
        Assert.DoesNotContain(Log.Lines, line => line.Contains("Not connected"));
    }

    [Theory]
    [InlineData("/nodes/register", ProblemCodes.BadJoinToken, "join token")]
    [InlineData("/nodes/register", ProblemCodes.NodeRevoked, "revoked")]
    [InlineData("/nodes/token", ProblemCodes.NodeRevoked, "revoked")]
    public async Task A_final_refusal_stops_the_node(string path, string code, string expected)
    {
        Plane.RefuseOnce(path, 403, code);
        Start();

        Assert.Contains(expected, await FailureAsync());
        await Assert.ThrowsAsync<NodeException>(() => Node.Ready);
    }

    [Theory]
    [InlineData(4501, "revoked")]
    [InlineData(3503, "sent this node away")]
    public async Task A_final_close_code_stops_the_node_and_its_work(int code, string expected)
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("slow"));
        await Workload.StartedAsync("slow");
        await link.Socket.CloseAsync(code);

        Assert.Contains(expected, await FailureAsync());
        await Workload.CancelledAsync("slow");
        Assert.False(IsMarkedConnected);
    }

    [Fact]
    public async Task A_process_whose_key_was_taken_over_says_so()
    {
        Start();
        var link = await Plane.WelcomeAsync();
        await (await link.PingAsync()).FailAsync(409);

        Assert.Contains("Another process", await FailureAsync());
    }

    [Theory]
    [InlineData(3001)]
    [InlineData(3005)]
    [InlineData(3500)]
    [InlineData(4429)]
    public async Task After_other_close_codes_it_reconnects_with_a_new_token_and_resyncs(int code)
    {
        Start();
        var link = await Plane.WelcomeAsync();
        await Node.Ready.WaitAsync(Eventually.Patience);
        await link.Socket.CloseAsync(code);

        link = await Plane.AcceptAsync();
        Assert.False(IsMarkedConnected);
        await link.OpenAsync();
        await Eventually.TrueAsync(() => IsMarkedConnected);
        Assert.Equal(["/nodes/register", "/nodes/token", "/nodes/token"], Plane.Requests.Select(request => request.Path));
    }

    [Fact]
    public async Task A_token_is_kept_while_the_realtime_server_is_out_of_reach_and_not_once_it_is_refused()
    {
        Start();
        for (var i = 0; i < 2; i++) (await Plane.Server.AcceptAsync()).Cut();
        var third = await Plane.Server.AcceptAsync();
        Assert.Equal(["/nodes/register", "/nodes/token"], Plane.Requests.Select(request => request.Path));

        await third.ReceiveAsync();
        await third.CloseAsync(3500);
        await Plane.WelcomeAsync();
        Assert.Equal(2, Plane.Requests.Count(request => request.Path == "/nodes/token"));
    }

    [Fact]
    public async Task A_node_that_is_unsubscribed_from_its_channel_reconnects()
    {
        Start();
        var link = await Plane.WelcomeAsync();
        await link.Socket.SendAsync("""{"push":{"channel":"nodes:n","unsubscribe":{"code":2500}}}""");

        link = await Plane.WelcomeAsync(Plane.Chunk("a"));
        Assert.Equal("a", (await link.ExpectReportAsync()).ChunkId);
    }

    [Theory]
    [InlineData("http://muster.test", "wss://muster.test/socket", "http://muster.test is not encrypted")]
    [InlineData("http://localhost", "ws://muster.test/socket", "ws://muster.test is not encrypted")]
    public async Task Plain_connections_to_another_machine_are_refused(string server, string socket, string expected)
    {
        using var tunnel = Plane.Server.CreateTunnel();
        Plane.SocketUrl = socket;
        Start(new() { Server = new(server), DataFolder = DataFolder, Transport = tunnel });

        var failure = await FailureAsync();
        Assert.Contains(expected, failure);
        Assert.Contains("--allow-http", failure);
    }

    [Fact]
    public async Task Plain_connections_work_when_the_owner_allows_them()
    {
        using var tunnel = Plane.Server.CreateTunnel();
        Plane.SocketUrl = "ws://muster.test/socket";
        Start(new() { Server = new("http://muster.test"), DataFolder = DataFolder, Transport = tunnel, AllowHttp = true });
        await Plane.WelcomeAsync();

        Assert.Equal(Plane.NodeId, await Node.Ready.WaitAsync(Eventually.Patience));
    }

    [Fact]
    public async Task Heartbeats_go_on_while_every_slot_is_busy()
    {
        Start(timings: Quiet with { Heartbeat = Brief });
        var link = await Plane.WelcomeAsync(Plane.Chunk("slow"));
        await Workload.StartedAsync("slow");

        for (var i = 0; i < 3; i++)
        {
            var call = await link.ExpectAsync();
            Assert.Empty(call.Batch.Reports);
            await call.AcceptAsync(held: 1);
        }
    }

    [Fact]
    public async Task A_stopping_node_interrupts_its_work_delivers_what_is_done_and_leaves()
    {
        Start(timings: Quiet with { StopDeadline = Never });
        var link = await Plane.WelcomeAsync(Plane.Chunk("slow done"), Plane.Chunk("slow cut"), Plane.Chunk("queued"));
        var inFlight = await link.PingAsync();
        Workload.Release("slow done");
        await Workload.StartedAsync("slow cut");

        await Stop.CancelAsync();
        await Workload.CancelledAsync("slow cut");
        await inFlight.AcceptAsync(held: 3);
        var last = await link.ExpectAsync();
        await last.AcceptAsync(held: 2);
        var leave = await link.ExpectAsync(NodeRpc.Leave);
        await leave.AnswerAsync(new { });
        await EndAsync();

        Assert.Equal(("slow done", false), (Assert.Single(last.Batch.Reports).ChunkId, last.Batch.Draw));
        Assert.Equal(last.Batch.Instance, leave.Data<LeaveRequest>().Instance);
        Assert.DoesNotContain("queued", Workload.Started);
        Assert.False(IsMarkedConnected);
    }

    [Fact]
    public async Task A_stop_ends_at_its_deadline_if_the_server_does_not_answer()
    {
        Start();
        var link = await Plane.WelcomeAsync(Plane.Chunk("a"));
        await link.ExpectAsync();

        await Stop.CancelAsync();
        await EndAsync();

        Assert.Contains(Log.Lines, line => line.Contains("undelivered: 1"));
    }

    [Fact]
    public async Task A_node_that_is_waiting_to_connect_stops_without_waiting()
    {
        Plane.RefuseOnce("/nodes/register", 503, ProblemCodes.Unavailable);
        Start(timings: Quiet with { Retry = new(Never, Never), StopDeadline = Never });
        await Eventually.TrueAsync(() => Log.Lines.Any(line => line.Contains("HTTP 503")));

        await Stop.CancelAsync();
        await EndAsync();

        Assert.True(Node.Ready.IsCanceled);
    }
}
