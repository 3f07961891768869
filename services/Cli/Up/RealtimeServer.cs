using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;
using Muster.Beacon;
using Muster.Cli.Output;
using Muster.LocalServers;
using Muster.LocalServers.Processes;

namespace Muster.Cli.Up;

/// <summary>The real Centrifugo if it is installed, and otherwise the local beacon. Nothing else knows which.</summary>
internal sealed class RealtimeServer(string url, Func<Task> stop) : IAsyncDisposable
{
    private const string ProgramVariable = "CENTRIFUGO_BIN";
    private const string PortVariable = "CENTRIFUGO_HTTP_SERVER_PORT";
    private const string ConfigName = "config.json";

    public string Url => url;

    public static Task<RealtimeServer> StartAsync(
        string folder, string sentinelUrl, ServerSecrets secrets, EventLines log, ILogger logger, CancellationToken ct)
    {
        using var config = new StreamReader(typeof(RealtimeServer).Assembly.GetManifestResourceStream("centrifugo.json")!);
        PrivateFiles.CreateFolder(folder);
        PrivateFiles.Write(Path.Combine(folder, ConfigName), config.ReadToEnd());

        var settings = new Dictionary<string, string>
        {
            ["CENTRIFUGO_HTTP_SERVER_ADDRESS"] = "127.0.0.1",
            ["CENTRIFUGO_HTTP_API_KEY"] = secrets.CentrifugoApiKey,
            ["CENTRIFUGO_CLIENT_TOKEN_HMAC_SECRET_KEY"] = secrets.CentrifugoToken,
            ["CENTRIFUGO_VAR_PROXY_SECRET"] = secrets.CentrifugoProxy,
            ["CENTRIFUGO_CLIENT_PROXY_CONNECT_ENDPOINT"] = $"{sentinelUrl}/proxy/connect",
            ["CENTRIFUGO_CLIENT_PROXY_REFRESH_ENDPOINT"] = $"{sentinelUrl}/proxy/refresh",
            ["CENTRIFUGO_CHANNEL_PROXY_SUBSCRIBE_ENDPOINT"] = $"{sentinelUrl}/proxy/subscribe",
            ["CENTRIFUGO_CHANNEL_PROXY_PUBLISH_ENDPOINT"] = $"{sentinelUrl}/proxy/publish",
            ["CENTRIFUGO_RPC_PROXY_ENDPOINT"] = $"{sentinelUrl}/proxy/rpc",
        };
        return FindCentrifugo() is { } program
            ? StartCentrifugoAsync(program, folder, settings, logger, ct)
            : StartBeaconAsync(folder, settings, log, ct);
    }

    public async ValueTask DisposeAsync() => await stop();

    private static string? FindCentrifugo()
    {
        var named = Environment.GetEnvironmentVariable(ProgramVariable);
        if (string.IsNullOrEmpty(named)) return Executables.FindOnPath("centrifugo");
        if (Executables.IsExecutable(named)) return Path.GetFullPath(named);
        return Executables.FindOnPath(named)
            ?? throw new CommandException($"{ProgramVariable} is {named}, which is not a program. Correct it, or unset it.");
    }

    private static async Task<RealtimeServer> StartCentrifugoAsync(
        string program, string folder, Dictionary<string, string> settings, ILogger logger, CancellationToken ct)
    {
        var centrifugo = new ServerDefinition("Centrifugo", ReadyText: null, (port, _) =>
        {
            var environment = settings.ToDictionary(setting => setting.Key, string? (setting) => setting.Value);
            environment[PortVariable] = port.ToString(CultureInfo.InvariantCulture);
            environment[ProgramVariable] = null;
            return Task.FromResult(new ChildCommand(folder, [program, "--config", ConfigName]) { Environment = environment });
        });
        var supervisor = await Supervisor.StartAsync(centrifugo, restartsOnExit: true, TimeProvider.System, logger, ct);
        return new($"http://127.0.0.1:{supervisor.Port}", supervisor.StopAsync);
    }

    private static async Task<RealtimeServer> StartBeaconAsync(
        string folder, Dictionary<string, string> settings, EventLines log, CancellationToken ct)
    {
        var environment = BeaconServer.ProcessEnvironment();
        environment.Remove(ProgramVariable);
        environment[PortVariable] = "0";
        foreach (var (name, value) in settings) environment[name] = value;

        var beacon = BeaconServer.Build(Path.Combine(folder, ConfigName), environment, logging => log.Attach(logging, "Beacon"));
        try
        {
            await beacon.StartAsync(ct);
            return new(beacon.Urls.Single(), () => StopAsync(beacon));
        }
        catch
        {
            await beacon.DisposeAsync();
            throw;
        }
    }

    private static async Task StopAsync(WebApplication beacon)
    {
        await using (beacon) await beacon.StopAsync();
    }
}
