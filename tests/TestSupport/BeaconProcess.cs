using System.Globalization;
using Muster.LocalServers;

namespace Muster.TestSupport;

/// <summary>
/// The realtime server as a process on loopback, with the checkout's <c>centrifugo/config.json</c>:
/// real Centrifugo if <c>CENTRIFUGO_BIN</c> names its binary, and otherwise the local beacon.
/// </summary>
public sealed class BeaconProcess : IAsyncDisposable
{
    public const string TokenSecret = "test-token-secret-0123456789abcdef-0123";
    public const string ApiKey = "test-api-key-0123456789abcdef-0123456789";
    public const string ProxySecret = "test-proxy-secret-0123456789abcdef-0123";

    private const string PortVariable = "CENTRIFUGO_HTTP_SERVER_PORT";

    private static readonly HttpClient Http =
        new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(2) };

    private readonly Dictionary<string, string> environment;
    private ChildProcess process;

    private BeaconProcess(Dictionary<string, string> environment)
    {
        this.environment = environment;
        process = Launch();
    }

    public static string ConfigPath => Checkout.PathOf("centrifugo/config.json");

    public int Port => int.Parse(environment[PortVariable], CultureInfo.InvariantCulture);

    public Uri Url => new($"http://127.0.0.1:{Port}/");

    public Uri WebSocketUrl => new($"ws://127.0.0.1:{Port}/connection/websocket");

    public int ProcessId => process.Id;

    public bool HasExited => process.HasExited;

    public string Output => process.Output;

    /// <summary>Returns once <c>/health</c> answers.</summary>
    /// <param name="backend">The server whose <c>/proxy/…</c> routes the five proxies call.</param>
    /// <param name="environment">Added to, and winning over, <see cref="EnvironmentFor"/>.</param>
    public static async Task<BeaconProcess> StartAsync(Uri backend, IReadOnlyDictionary<string, string>? environment = null)
    {
        var beacon = new BeaconProcess(EnvironmentFor(backend, environment));
        try
        {
            await Eventually.TrueAsync(beacon.IsHealthyAsync);
            return beacon;
        }
        catch
        {
            await beacon.DisposeAsync();
            throw;
        }
    }

    /// <summary>A free loopback port, the three secrets and the proxies' endpoints, then <paramref name="changes"/>.</summary>
    public static Dictionary<string, string> EnvironmentFor(Uri backend, IReadOnlyDictionary<string, string>? changes = null)
    {
        var environment = new Dictionary<string, string>
        {
            ["CENTRIFUGO_HTTP_SERVER_ADDRESS"] = "127.0.0.1",
            [PortVariable] = LoopbackPort.FindFree().ToString(CultureInfo.InvariantCulture),
            ["CENTRIFUGO_HTTP_API_KEY"] = ApiKey,
            ["CENTRIFUGO_CLIENT_TOKEN_HMAC_SECRET_KEY"] = TokenSecret,
            ["CENTRIFUGO_VAR_PROXY_SECRET"] = ProxySecret,
            ["CENTRIFUGO_CLIENT_PROXY_CONNECT_ENDPOINT"] = new Uri(backend, "/proxy/connect").AbsoluteUri,
            ["CENTRIFUGO_CLIENT_PROXY_REFRESH_ENDPOINT"] = new Uri(backend, "/proxy/refresh").AbsoluteUri,
            ["CENTRIFUGO_CHANNEL_PROXY_SUBSCRIBE_ENDPOINT"] = new Uri(backend, "/proxy/subscribe").AbsoluteUri,
            ["CENTRIFUGO_CHANNEL_PROXY_PUBLISH_ENDPOINT"] = new Uri(backend, "/proxy/publish").AbsoluteUri,
            ["CENTRIFUGO_RPC_PROXY_ENDPOINT"] = new Uri(backend, "/proxy/rpc").AbsoluteUri,
        };
        foreach (var (name, value) in changes ?? new Dictionary<string, string>()) environment[name] = value;
        return environment;
    }

    public void Send(Signal signal) => process.Send(signal);

    public Task KillAsync() => process.KillAsync();

    /// <summary>Kills the server if it still runs, and starts a new one on the same port.</summary>
    public async Task RestartAsync()
    {
        await process.DisposeAsync();
        process = Launch();
        await Eventually.TrueAsync(IsHealthyAsync);
    }

    public ValueTask DisposeAsync() => process.DisposeAsync();

    private ChildProcess Launch()
    {
        // Settings in the developer's own shell must not reach the server under test.
        var variables = Environment.GetEnvironmentVariables().Keys.Cast<string>()
            .Where(name => name.StartsWith("CENTRIFUGO_", StringComparison.Ordinal))
            .ToDictionary(name => name, _ => (string?)null);
        foreach (var (name, value) in environment) variables[name] = value;

        return Environment.GetEnvironmentVariable("CENTRIFUGO_BIN") is { Length: > 0 } centrifugo
            ? ChildProcess.Start(centrifugo, ["--config", ConfigPath], variables)
            : ChildProcess.StartMuster(["beacon", "--config", ConfigPath], variables);
    }

    private async Task<bool> IsHealthyAsync()
    {
        if (process.HasExited)
        {
            throw new InvalidOperationException($"The server ended with code {await process.WaitForExitAsync()}:\n{Output}");
        }

        try
        {
            using var response = await Http.GetAsync(new Uri(Url, "health"));
            return response.IsSuccessStatusCode;
        }
        catch (Exception ex) when (ex is HttpRequestException or TaskCanceledException)
        {
            return false;
        }
    }
}
