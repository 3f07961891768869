using System.Net.WebSockets;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

public sealed class BeaconLimitTests
{
    [Theory]
    [InlineData(65_536, HostedBeacon.ProbeReply)]
    [InlineData(65_537, """{"$closed":1009,"reason":""}""")]
    public async Task A_frame_may_hold_64_KiB_however_it_is_fragmented(int bytes, string expected)
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();
        var frame = HostedBeacon.Probe.PadLeft(bytes);

        await socket.SendAsync(frame[..40_000], endOfMessage: false);

        Assert.Equal(expected, await socket.AskAsync(frame[40_000..]));
    }

    [Fact]
    public async Task A_message_larger_than_the_queue_closes_the_connection_as_slow()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();

        await beacon.CallAsync("publish", $$"""{"channel":"nodes:n1","data":"{{new string('x', 1024 * 1024)}}"}""");

        Assert.Equal(RawSocket.Closed(3008, "slow"), await socket.NextAsync());
    }

    [Fact]
    public async Task One_client_has_at_most_eight_calls_at_the_backend_and_holds_up_nobody_else()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var busy = await beacon.ConnectAsync();
        using var other = await beacon.ConnectAsync();
        var release = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var arrived = 0;
        beacon.Backend.Answer = async call =>
        {
            if (call.Body.Contains("probe", StringComparison.Ordinal)) return (200, StubBackend.Allow);
            Interlocked.Increment(ref arrived);
            await release.Task;
            return (200, StubBackend.Allow);
        };
        var ids = Enumerable.Range(10, 20).ToList();

        await busy.SendAsync(string.Join('\n', ids.Select(id => $$$"""{"id":{{{id}}},"rpc":{"method":"slow"}}""")));
        await Eventually.TrueAsync(() => Volatile.Read(ref arrived) >= 8);

        Assert.Equal(HostedBeacon.ProbeReply, await other.AskAsync(HostedBeacon.Probe));
        Assert.Equal(8, Volatile.Read(ref arrived));
        release.SetResult();
        var replies = new List<string>();
        while (replies.Count < ids.Count) replies.Add(await busy.NextAsync());
        Assert.Equal(ids.Select(id => $$$"""{"id":{{{id}}},"rpc":{}}"""), replies.Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task A_token_may_not_grant_more_channels_than_the_limit()
    {
        await using var beacon = await HostedBeacon.StartAsync(("CENTRIFUGO_CLIENT_CHANNEL_LIMIT", "1"));
        using var socket = await beacon.OpenAsync();

        var reply = await socket.AskAsync(Wire.Connect(Wire.Token("""{"sub":"n1","channels":["nodes:1","nodes:2"]}""")));

        Assert.Equal(RawSocket.Closed(3505, "channel limit"), reply);
        await Eventually.TrueAsync(async () => await beacon.GaugeAsync("subscriptions") == 0);
    }

    [Fact]
    public async Task Unset_secrets_admit_nobody()
    {
        await using var beacon = await HostedBeacon.StartAsync(
            ("CENTRIFUGO_HTTP_API_KEY", ""), ("CENTRIFUGO_CLIENT_TOKEN_HMAC_SECRET_KEY", ""));
        using var socket = await beacon.OpenAsync();

        var reply = await socket.AskAsync(Wire.Connect(Wire.Token("""{"sub":"n1"}""", secret: "")));

        Assert.Equal(RawSocket.Closed(3500, "invalid token"), reply);
        Assert.Equal("""{"$status":401}""", await beacon.CallAsync("batch", "{}", key: ""));
    }

    [Fact]
    public async Task A_browser_is_admitted_only_from_an_allowed_origin()
    {
        await using var beacon = await HostedBeacon.StartAsync(("CENTRIFUGO_CLIENT_ALLOWED_ORIGINS", "https://*.muster.example"));

        using var allowed = await beacon.OpenAsync("https://app.muster.example");
        var refused = await Assert.ThrowsAsync<WebSocketException>(() => beacon.OpenAsync("https://muster.example.test"));

        Assert.Contains("403", refused.Message);
    }

    [Theory]
    [InlineData("")]
    [InlineData("[]")]
    [InlineData("""{"id":-2,"rpc":{}}""")]
    [InlineData("""{"id":2,"rpc":[]}""")]
    [InlineData("""{"id":2,"rpc":{"method":7}}""")]
    [InlineData("""{"id":2,"subscribe":{"channel":"\ud800"}}""")]
    [InlineData("""{"id":2,"rpc":{}} trailing""")]
    public async Task A_malformed_command_closes_the_connection(string frame)
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();

        Assert.Equal(RawSocket.Closed(3501, "bad request"), await socket.AskAsync(frame));
    }
}
