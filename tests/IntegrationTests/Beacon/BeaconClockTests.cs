using System.Collections.Concurrent;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

public sealed class BeaconClockTests
{
    [Fact]
    public async Task Pings_go_on_while_they_are_answered()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();
        Assert.Equal(HostedBeacon.ProbeReply, await socket.AskAsync(HostedBeacon.Probe));

        beacon.Time.Advance(TimeSpan.FromSeconds(25));
        Assert.Equal("{}", await socket.NextAsync());
        Assert.Equal(HostedBeacon.ProbeReply, await socket.AskAsync("{}\n" + HostedBeacon.Probe));

        beacon.Time.Advance(TimeSpan.FromSeconds(8));
        beacon.Time.Advance(TimeSpan.FromSeconds(17));
        Assert.Equal("{}", await socket.NextAsync());

        beacon.Time.Advance(TimeSpan.FromSeconds(8));
        Assert.Equal(RawSocket.Closed(3012, "no pong"), await socket.NextAsync());
    }

    [Fact]
    public async Task The_backend_is_asked_at_expiry_and_a_minute_after_failing_to_answer()
    {
        await using var beacon = await HostedBeacon.StartAsync(("CENTRIFUGO_CLIENT_PING_INTERVAL", "100h"));
        var expiry = beacon.Time.GetUtcNow().AddMinutes(2);
        using var socket = await beacon.ConnectAsync($$"""{"sub":"n1","exp":{{expiry.ToUnixTimeSeconds()}}}""");
        Assert.Equal(HostedBeacon.ProbeReply, await socket.AskAsync(HostedBeacon.Probe));
        var asked = new ConcurrentQueue<DateTimeOffset>();
        beacon.Backend.Answer = _ =>
        {
            asked.Enqueue(beacon.Time.GetUtcNow());
            return Task.FromResult(asked.Count == 1 ? (503, "") : (200, """{"result":{"expired":true}}"""));
        };

        await Eventually.TrueAsync(() =>
        {
            if (asked.Count == 2) return true;
            beacon.Time.Advance(TimeSpan.FromSeconds(5));
            return false;
        });

        Assert.Equal(RawSocket.Closed(3005, "connection expired"), await socket.NextAsync());
        Assert.True(asked.First() >= expiry, $"Asked at {asked.First()}, before {expiry}.");
        Assert.True(asked.Last() >= asked.First().AddMinutes(1), $"Asked at {string.Join(" and ", asked)}.");
    }

    [Fact]
    public async Task A_call_made_during_a_renewal_carries_the_renewed_meta()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        var now = beacon.Time.GetUtcNow().ToUnixTimeSeconds();
        using var socket = await beacon.ConnectAsync($$"""{"sub":"n1","exp":{{now + 1}},"meta":"old"}""");
        using var bystander = await beacon.ConnectAsync("""{"sub":"n2"}""");
        Assert.Equal(HostedBeacon.ProbeReply, await socket.AskAsync(HostedBeacon.Probe));
        var calls = new ConcurrentQueue<ProxyCall>();
        var release = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        beacon.Backend.Answer = async call =>
        {
            calls.Enqueue(call);
            if (call.Proxy != "refresh") return (200, StubBackend.Allow);
            await release.Task;
            return (200, $$$"""{"result":{"expire_at":{{{now + 900}}},"meta":"renewed"}}""");
        };
        beacon.Time.Advance(TimeSpan.FromSeconds(1));
        await Eventually.TrueAsync(() => !calls.IsEmpty);

        await socket.SendAsync(HostedBeacon.Probe);
        Assert.Equal(HostedBeacon.ProbeReply, await bystander.AskAsync(HostedBeacon.Probe));
        release.SetResult();

        Assert.Equal(HostedBeacon.ProbeReply, await socket.NextAsync());
        Assert.Contains("renewed", calls.Last().Body);
    }

    [Fact]
    public async Task A_token_that_expires_in_a_thousand_years_is_as_good_as_any()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync("""{"sub":"n1","exp":32503680000}""");

        Assert.Equal(HostedBeacon.ProbeReply, await socket.AskAsync(HostedBeacon.Probe));
    }

    [Fact]
    public async Task A_closed_client_that_never_answers_the_close_is_cut_off()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();
        socket.StopReading();

        await beacon.CallAsync("disconnect", """{"user":"n1"}""");

        await Eventually.TrueAsync(async () =>
        {
            beacon.Time.Advance(TimeSpan.FromSeconds(1));
            return await Record.ExceptionAsync(() => socket.SendAsync("{}")) is not null;
        });
        Assert.Equal(0, await beacon.GaugeAsync("clients"));
    }
}
