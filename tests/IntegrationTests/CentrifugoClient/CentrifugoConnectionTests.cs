using System.Text;
using Microsoft.Extensions.Time.Testing;
using Muster.Centrifugo.Client;
using Muster.TestSupport;

namespace Muster.IntegrationTests.CentrifugoClient;

public sealed class CentrifugoConnectionTests : IAsyncLifetime
{
    private const string Welcome = """{"id":1,"connect":{"client":"c","ping":25,"pong":true,"version":"6"}}""";

    private readonly FakeTimeProvider time = new();
    private ScriptedServer server = null!;
    private ScriptedSocket socket = null!;

    public async ValueTask InitializeAsync() => this.server = await ScriptedServer.StartAsync(context =>
    {
        context.Response.StatusCode = 429;
        context.Response.Headers.RetryAfter = "7";
        return Task.CompletedTask;
    });

    public ValueTask DisposeAsync() => this.server.DisposeAsync();

    [Theory]
    [InlineData("jwt", "", """{"id":1,"connect":{"token":"jwt"}}""")]
    [InlineData(null, """{"token":"jwt"}""", """{"id":1,"connect":{"data":{"token":"jwt"}}}""")]
    public async Task It_connects_by_token_or_by_data_over_the_given_transport(string? token, string data, string expected)
    {
        using var invoker = new HttpMessageInvoker(this.server.CreateTunnel());
        var connecting = CentrifugoConnection.ConnectAsync(
            new Uri("ws://muster.test/socket"), new() { Token = token, Data = Utf8(data), Invoker = invoker });
        var socket = await this.server.AcceptAsync();

        Assert.Equal(expected, await socket.ReceiveAsync());
        await socket.SendAsync(Welcome);
        await using var connection = await connecting;
    }

    [Fact]
    public async Task A_refused_connect_throws_the_servers_error_and_closes_the_socket()
    {
        var connecting = CentrifugoConnection.ConnectAsync(this.server.SocketUrl, new() { Token = "old" });
        var socket = await this.server.AcceptAsync();
        await socket.ReceiveAsync();
        await socket.SendAsync("""{"error":{"code":109,"message":"token expired"},"id":1}""");

        Assert.Equal(109, (await Assert.ThrowsAsync<CentrifugoErrorException>(() => Soon(connecting))).Code);
        await socket.Frames.Completion.WaitAsync(Eventually.Patience);
    }

    [Fact]
    public async Task A_refused_handshake_passes_on_the_pause_it_asked_for()
    {
        var refusal = await Assert.ThrowsAsync<CentrifugoClosedException>(
            () => CentrifugoConnection.ConnectAsync(new Uri(this.server.SocketUrl, "/busy"), new()));

        Assert.Equal((true, TimeSpan.FromSeconds(7)), (refusal.Disconnect.MayReconnect, refusal.RetryAfter));
    }

    [Fact]
    public async Task Commands_are_written_as_the_server_expects_and_on_one_line()
    {
        await using var connection = await ConnectAsync();
        var twoLines = Utf8("[1,\n\"\\n\"]");

        await ExpectAsync(connection.SubscribeAsync("jobs:1"), 2, "subscribe", """{"channel":"jobs:1"}""");
        await ExpectAsync(connection.UnsubscribeAsync("jobs:1"), 3, "unsubscribe", """{"channel":"jobs:1"}""");
        await ExpectAsync(connection.PublishAsync("c", twoLines), 4, "publish", """{"channel":"c","data":[1, "\n"]}""");
        await ExpectAsync(connection.RpcAsync("m", default), 5, "rpc", """{"method":"m"}""");

        async Task ExpectAsync(Task call, int id, string kind, string body)
        {
            Assert.Equal($$"""{"id":{{id}},"{{kind}}":{{body}}}""", await this.socket.ReceiveAsync());
            await this.socket.SendAsync($$$"""{"id":{{{id}}},"{{{kind}}}":{}}""");
            await call.WaitAsync(Eventually.Patience);
        }
    }

    [Fact]
    public async Task Replies_may_overtake_each_other_and_share_a_frame_and_their_data_is_untouched()
    {
        await using var connection = await ConnectAsync();
        var (slow, quick, empty) = (await CallAsync(connection), await CallAsync(connection), await CallAsync(connection));

        await this.socket.SendAsync("""
            {"id":4,"rpc":{}}
            {"id":3,"rpc":{"data":{"a": 1e400,"a":"\u00e9é"}}}
            {"id":2,"rpc":{"data":1}}

            """);

        Assert.Equal(["1", """{"a": 1e400,"a":"\u00e9é"}""", ""], [await slow, await quick, await empty]);
    }

    [Theory]
    [InlineData("""{"code":404,"message":"not found"}""", 404, "not found", false)]
    [InlineData("""{"code":100,"message":"internal server error","temporary":true}""", 100, "internal server error", true)]
    [InlineData("""{"code":1000}""", 1000, "", false)]
    public async Task An_error_fails_its_call_alone(string error, int code, string reason, bool temporary)
    {
        await using var connection = await ConnectAsync();
        var call = await CallAsync(connection);
        await this.socket.SendAsync($$"""{"error":{{error}},"id":2}""");

        var thrown = await Assert.ThrowsAsync<CentrifugoErrorException>(() => call);
        Assert.Equal((code, reason, temporary), (thrown.Code, thrown.Reason, thrown.Temporary));
        Assert.False(connection.Closed.IsCompleted);
    }

    [Fact]
    public async Task Pushes_arrive_whole_and_in_order_and_other_kinds_are_skipped()
    {
        await using var connection = await ConnectAsync();
        var large = $"\"{new string('x', 500_000)}\"";
        await this.socket.SendAsync($$$$"""
            {"push":{"channel":"jobs:1","pub":{"data":{{{{large}}}},"offset":3}}}
            {"push":{"channel":"jobs:1","join":{"info":{"user":"u"} }}}
            {"push":{"channel":"jobs:1","unsubscribe":{"code":2500,"reason":"insufficient state"}}}
            {"push":{"channel":"orgs:1","unsubscribe":{"code":2000}}}
            """);
        await this.socket.CloseAsync(3001);
        var pushes = await Soon(connection.Pushes.ReadAllAsync().ToListAsync().AsTask());

        Assert.Equal(3, pushes.Count);
        var publication = Assert.IsType<Push.Publication>(pushes[0]);
        Assert.Equal(("jobs:1", large, 3ul), (publication.Channel, Text(publication.Data), publication.Offset));
        Assert.True(Assert.IsType<Push.Unsubscribed>(pushes[1]).MayResubscribe);
        Assert.False(Assert.IsType<Push.Unsubscribed>(pushes[2]).MayResubscribe);
    }

    [Fact]
    public async Task A_ping_is_answered_once_even_behind_the_connect_reply_and_nothing_is_sent_unasked()
    {
        await using var connection = await ConnectAsync(welcome: Welcome + "\n{}");
        Assert.Equal("{}", await this.socket.ReceiveAsync());

        time.Advance(TimeSpan.FromSeconds(30));
        await connection.DisposeAsync();

        Assert.Empty(await this.socket.Frames.ReadAllAsync().ToListAsync());
    }

    [Fact]
    public async Task A_server_that_wants_no_pong_gets_none()
    {
        await using var connection = await ConnectAsync(welcome: """{"id":1,"connect":{"ping":25}}""");
        await this.socket.SendAsync("{}");
        await this.socket.CloseAsync(3001);

        Assert.Empty(await this.socket.Frames.ReadAllAsync().ToListAsync());
    }

    [Fact]
    public async Task The_connection_ends_when_the_servers_pings_stop()
    {
        await using var connection = await ConnectAsync();
        time.Advance(TimeSpan.FromSeconds(25));
        await this.socket.SendAsync("{}");
        await this.socket.ReceiveAsync();

        time.Advance(TimeSpan.FromSeconds(34));
        Assert.False(connection.Closed.IsCompleted);
        time.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(new Disconnect(Disconnect.NoCode, "the server's pings stopped"), await Soon(connection.Closed));
    }

    [Fact]
    public async Task A_frame_of_64_KiB_is_sent_and_a_larger_one_is_refused_without_losing_the_connection()
    {
        await using var connection = await ConnectAsync();
        var room = 65_536 - """{"id":2,"rpc":{"method":"m","data":""}}""".Length;

        await Assert.ThrowsAsync<ArgumentException>(() => connection.RpcAsync("m", Utf8($"\"{new string('x', room + 1)}\"")));
        _ = connection.RpcAsync("m", Utf8($"\"{new string('x', room)}\""));

        Assert.Equal(65_536, (await this.socket.ReceiveAsync()).Length);
    }

    [Fact]
    public async Task A_call_that_times_out_leaves_the_connection_usable_and_its_late_reply_is_ignored()
    {
        await using var connection = await ConnectAsync();
        var late = await CallAsync(connection);
        time.Advance(TimeSpan.FromSeconds(15));
        await Assert.ThrowsAsync<CentrifugoTimeoutException>(() => late);

        var next = await CallAsync(connection);
        await this.socket.SendAsync("""{"id":2,"rpc":{"data":2}}""");
        await this.socket.SendAsync("""{"id":3,"rpc":{"data":3}}""");

        Assert.Equal("3", await next);
    }

    [Theory]
    [InlineData(1009, true)]
    [InlineData(3000, true)]
    [InlineData(3499, true)]
    [InlineData(3500, false)]
    [InlineData(3999, false)]
    [InlineData(4000, true)]
    [InlineData(4499, true)]
    [InlineData(4500, false)]
    [InlineData(4999, false)]
    public async Task A_close_code_reaches_every_call_and_says_whether_to_reconnect(int code, bool mayReconnect)
    {
        await using var connection = await ConnectAsync();
        var call = await CallAsync(connection);
        await this.socket.CloseAsync(code, "why");

        var closed = await Soon(connection.Closed);
        Assert.Equal((code, "why", mayReconnect), (closed.Code, closed.Reason, closed.MayReconnect));
        Assert.Equal(closed, (await Assert.ThrowsAsync<CentrifugoClosedException>(() => call)).Disconnect);
        await Assert.ThrowsAsync<CentrifugoClosedException>(() => connection.SubscribeAsync("jobs:1"));
    }

    [Fact]
    public async Task A_connection_dropped_without_a_code_permits_reconnecting()
    {
        await using var connection = await ConnectAsync();
        this.socket.Cut();

        Assert.True(await Soon(connection.Closed) is { Code: Disconnect.NoCode, MayReconnect: true });
    }

    [Theory]
    [InlineData("<html>", 1, "protocol")]
    [InlineData("[1]", 1, "protocol")]
    [InlineData("""{"id":"two"}""", 1, "protocol")]
    [InlineData("          ", 101, "over 1000 bytes")]
    [InlineData("""{"push":{"channel":"c","pub":{}}}""", 3, "2 pushes were left unread")]
    public async Task Nonsense_or_too_much_ends_the_connection_with_a_reason(string line, int times, string reason)
    {
        await using var connection = await ConnectAsync(new() { MaxIncomingBytes = 1000, MaxUnreadPushes = 2 });
        await this.socket.SendAsync(string.Join('\n', Enumerable.Repeat(line, times)));

        Assert.Contains(reason, (await Soon(connection.Closed)).Reason);
    }

    private async Task<CentrifugoConnection> ConnectAsync(CentrifugoOptions? options = null, string welcome = Welcome)
    {
        var connecting = CentrifugoConnection.ConnectAsync(
            this.server.SocketUrl, options ?? new() { Token = "jwt", Time = time });
        this.socket = await this.server.AcceptAsync();
        await this.socket.ReceiveAsync();
        await this.socket.SendAsync(welcome);
        return await Soon(connecting);
    }

    /// <summary>Returns once the server has the call. The inner task is its answer.</summary>
    private async Task<Task<string>> CallAsync(CentrifugoConnection connection)
    {
        var answer = AnswerAsync();
        await this.socket.ReceiveAsync();
        return answer;

        async Task<string> AnswerAsync() => Text(await Soon(connection.RpcAsync("m", Utf8("{}"))));
    }

    private static Task<T> Soon<T>(Task<T> task) => task.WaitAsync(Eventually.Patience);

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static string Text(ReadOnlyMemory<byte> utf8) => Encoding.UTF8.GetString(utf8.Span);
}
