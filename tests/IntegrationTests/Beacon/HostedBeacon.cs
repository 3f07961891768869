using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Time.Testing;
using Muster.Beacon;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

/// <summary>The local beacon inside the test's process, on a clock that the test moves, with a stub behind its proxies.</summary>
internal sealed class HostedBeacon(WebApplication app, StubBackend backend, FakeTimeProvider time) : IAsyncDisposable
{
    /// <summary>An RPC. Its reply shows that the server has read everything sent before it.</summary>
    public const string Probe = """{"id":99,"rpc":{"method":"probe"}}""";
    public const string ProbeReply = """{"id":99,"rpc":{}}""";

    public StubBackend Backend => backend;

    public FakeTimeProvider Time => time;

    private Uri Url => new(app.Urls.Single());

    public static async Task<HostedBeacon> StartAsync(params (string Name, string Value)[] variables)
    {
        var backend = await StubBackend.StartAsync();
        var environment = BeaconProcess.EnvironmentFor(backend.Url);
        environment["CENTRIFUGO_HTTP_SERVER_PORT"] = "0";
        foreach (var proxy in new[] { "RPC_PROXY", "CLIENT_PROXY_REFRESH", "CHANNEL_PROXY_SUBSCRIBE", "CHANNEL_PROXY_PUBLISH" })
        {
            environment[$"CENTRIFUGO_{proxy}_TIMEOUT"] = "5m";
        }

        foreach (var (name, value) in variables) environment[name] = value;

        var time = new FakeTimeProvider();
        var app = BeaconServer.Build(BeaconProcess.ConfigPath, environment, time: time);
        await app.StartAsync();
        return new(app, backend, time);
    }

    public Task<RawSocket> OpenAsync(string? origin = null) =>
        RawSocket.OpenAsync(new($"ws://{Url.Authority}/connection/websocket"), origin, answerPings: false);

    public async Task<RawSocket> ConnectAsync(string claims = """{"sub":"n1","channels":["nodes:n1"]}""")
    {
        var socket = await OpenAsync();
        Assert.StartsWith("""{"id":1,"connect":""", await socket.AskAsync(Wire.Connect(Wire.Token(claims))));
        return socket;
    }

    public Task<string> CallAsync(string method, string body, string? key = null) => Wire.CallApiAsync(Url, method, body, key);

    public async Task<int> GaugeAsync(string name)
    {
        var lines = (await Wire.Http.GetStringAsync(new Uri(Url, "/metrics"))).Split('\n').Select(line => line.Split(' '));
        return int.Parse(lines.Single(words => words[0] == $"centrifugo_node_num_{name}")[1], CultureInfo.InvariantCulture);
    }

    public Task StopAsync() => app.StopAsync();

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync();
        await app.DisposeAsync();
        await backend.DisposeAsync();
    }
}
