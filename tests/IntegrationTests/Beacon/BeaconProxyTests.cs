using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

public sealed class BeaconProxyTests
{
    private const string Subscribe = """{"id":2,"subscribe":{"channel":"orgs:o1"}}""";

    [Fact]
    public async Task Data_crosses_in_every_direction_byte_for_byte()
    {
        const string Data = """{"n":1e400, "n":0.10,"text":"é\u00e9<b>"}""";
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();
        var received = "";
        beacon.Backend.Answer = call =>
        {
            received = call.Body;
            return Task.FromResult((200, $$$"""{"result":{"data":{{{Data}}}}}"""));
        };

        var reply = await socket.AskAsync($$$"""{"id":2,"rpc":{"method":"echo","data":{{{Data}}}}}""");
        await beacon.CallAsync("publish", $$"""{"channel":"nodes:n1","data":{{Data}}}""");

        Assert.Contains(Data, received);
        Assert.Contains(Data, reply);
        Assert.Contains(Data, await socket.NextAsync());
    }

    [Theory]
    [InlineData("")]
    [InlineData("<html>")]
    [InlineData("""{"error":"forbidden"}""")]
    [InlineData("""{"error":{"code":"403"}}""")]
    public async Task An_answer_that_makes_no_sense_is_a_temporary_error_and_allows_nothing(string answer)
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync("""{"sub":"u1"}""");
        beacon.Backend.Answer = _ => Task.FromResult((200, answer));

        var reply = await socket.AskAsync(Subscribe);

        Assert.Equal("""{"id":2,"error":{"code":100,"message":"internal server error","temporary":true}}""", reply);
        Assert.Equal(0, await beacon.GaugeAsync("subscriptions"));
    }

    [Fact]
    public async Task An_unsubscribe_waits_for_the_subscribe_before_it()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync("""{"sub":"u1"}""");

        await socket.SendAsync(Subscribe + "\n" + """{"id":3,"unsubscribe":{"channel":"orgs:o1"}}""");

        Assert.Equal("""{"id":2,"subscribe":{}}""", await socket.NextAsync());
        Assert.Equal("""{"id":3,"unsubscribe":{}}""", await socket.NextAsync());
        Assert.Equal(0, await beacon.GaugeAsync("subscriptions"));
    }

    [Fact]
    public async Task A_client_that_vanishes_during_a_call_leaves_nothing_behind()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();
        var asked = new TaskCompletionSource<ProxyCall>(TaskCreationOptions.RunContinuationsAsynchronously);
        beacon.Backend.Answer = async call =>
        {
            asked.SetResult(call);
            await Task.Delay(Timeout.Infinite, call.Abandoned);
            return (200, StubBackend.Allow);
        };
        await socket.SendAsync(Subscribe);
        var abandoned = (await asked.Task.WaitAsync(Eventually.Patience)).Abandoned;
        var wasAbandoned = Task.Delay(Timeout.Infinite, abandoned);
        Assert.Equal((1, 1), (await beacon.GaugeAsync("clients"), await beacon.GaugeAsync("subscriptions")));

        socket.Dispose();

        await Eventually.TrueAsync(() => wasAbandoned.IsCanceled);
        await Eventually.TrueAsync(async () => await beacon.GaugeAsync("clients") + await beacon.GaugeAsync("channels") == 0);
    }

    [Fact]
    public async Task A_close_reason_too_long_for_a_frame_still_ends_the_connection()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();
        var reason = new string('x', 160);

        await beacon.CallAsync("disconnect", $$$"""{"user":"n1","disconnect":{"code":4500,"reason":"{{{reason}}}"}}""");

        Assert.Equal(RawSocket.Closed(1006, ""), await socket.NextAsync());
    }
}
