using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

public sealed class BeaconHostingTests
{
    [Fact]
    public async Task An_owner_that_stops_the_beacon_has_its_clients_told_to_come_back()
    {
        await using var beacon = await HostedBeacon.StartAsync();
        using var socket = await beacon.ConnectAsync();

        var stopping = beacon.StopAsync();

        Assert.Equal(RawSocket.Closed(3001, "shutdown"), await socket.NextAsync());
        await stopping;
    }

    [Fact]
    public async Task A_restarted_process_serves_the_same_port()
    {
        await using var backend = await StubBackend.StartAsync();
        await using var server = await BeaconProcess.StartAsync(backend.Url);
        var (url, firstId) = (server.Url, server.ProcessId);

        await server.KillAsync();
        await server.RestartAsync();

        Assert.NotEqual(firstId, server.ProcessId);
        Assert.Equal("{}", (await Wire.CallApiAsync(url, "batch", """{"commands":[]}""")).Trim());
    }

    [Fact]
    public async Task The_command_refuses_the_redis_engine_in_one_line()
    {
        var complaint = await FailToStartAsync("CENTRIFUGO_ENGINE_TYPE", "redis");

        Assert.StartsWith("Cannot start: CENTRIFUGO_ENGINE_TYPE (engine.type) must be memory", complaint);
    }

    [Fact]
    public async Task The_command_names_a_busy_port_in_one_line()
    {
        using var squatter = new TcpListener(IPAddress.Loopback, 0);
        squatter.Start();
        var port = ((IPEndPoint)squatter.LocalEndpoint).Port.ToString(CultureInfo.InvariantCulture);

        var complaint = await FailToStartAsync("CENTRIFUGO_HTTP_SERVER_PORT", port);

        Assert.Contains($"{port}: address already in use", complaint);
    }

    private static async Task<string> FailToStartAsync(string variable, string value)
    {
        await using var backend = await StubBackend.StartAsync();
        var environment = BeaconProcess.EnvironmentFor(backend.Url).ToDictionary(pair => pair.Key, pair => (string?)pair.Value);
        environment[variable] = value;
        await using var muster = ChildProcess.StartMuster(["beacon", "--config", BeaconProcess.ConfigPath], environment);

        Assert.Equal(1, await muster.WaitForExitAsync());
        return Assert.Single(muster.Output.Split('\n'));
    }
}
