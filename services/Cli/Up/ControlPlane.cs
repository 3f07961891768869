using Muster.Edge.Tls;
using Muster.Hosting.Telemetry;

namespace Muster.Cli.Up;

/// <summary>The services and the settings that join them. Only the Edge is on the public port.</summary>
internal sealed class ControlPlane(ReservedPort publicPort, CertificateOptions certificate)
{
    public InProcessService Edge { get; } = new("Edge", Muster.Edge.Program.Build, publicPort, ReservedPort.OnLoopback());

    public InProcessService Gateway { get; } = new("Gateway", Muster.Gateway.Program.Build, ReservedPort.OnLoopback());

    public InProcessService Leader { get; } = new("Leader", Muster.Leader.Program.Build, ReservedPort.OnLoopback());

    public InProcessService Orchestrator { get; } =
        new("Orchestrator", Muster.Orchestrator.Program.Build, ReservedPort.OnLoopback());

    public InProcessService Portal { get; } = new("Portal", Muster.Portal.Program.Build, ReservedPort.OnLoopback());

    public InProcessService Sentinel { get; } = new("Sentinel", Muster.Sentinel.Program.Build, ReservedPort.OnLoopback());

    public InProcessService Tokens { get; } = new("Tokens", Muster.Tokens.Program.Build, ReservedPort.OnLoopback());

    public IEnumerable<InProcessService> All => [Edge, Gateway, Leader, Orchestrator, Portal, Sentinel, Tokens];

    public Task StartAsync(
        string redis,
        string postgres,
        string centrifugo,
        string dataFolder,
        Entrance entrance,
        ServerSecrets secrets,
        EventLines log,
        CancellationToken ct)
    {
        var settings = new Dictionary<string, string?>
        {
            ["ConnectionStrings:Redis"] = redis,
            ["ConnectionStrings:Postgres"] = postgres,
            ["Internal:Secret"] = secrets.Internal,
            ["Centrifugo:ApiUrl"] = centrifugo,
            ["Centrifugo:ApiKey"] = secrets.CentrifugoApiKey,
            ["Centrifugo:TokenSecret"] = secrets.CentrifugoToken,
            ["Centrifugo:ProxySecret"] = secrets.CentrifugoProxy,
            ["Snapshots:Folder"] = Path.Combine(dataFolder, "snapshots"),
            ["Vault:Key"] = secrets.VaultKey,
            ["Services:Gateway"] = Gateway.Url,
            ["Services:Orchestrator"] = Orchestrator.Url,
            ["Services:Portal"] = Portal.Url,
            ["Services:Tokens"] = Tokens.Url,
            ["Services:Centrifugo"] = centrifugo,
            ["Bootstrap:AdminKey"] = secrets.AdminKey,
            ["Bootstrap:JoinToken"] = secrets.JoinToken,
            ["Edge:ManagementPort"] = $"{Edge.ManagementPort.Number}",
            ["Edge:CertificateFolder"] = certificate.CertificateFolder,
            ["Edge:Certificate"] = certificate.Certificate,
            ["Edge:CertificateKey"] = certificate.CertificateKey,
            ["NetworkUrl"] = entrance.NetworkUrl,
            [TracingSetup.ServiceNameSetting] = Environment.GetEnvironmentVariable(TracingSetup.ServiceNameSetting) ?? "muster",
        };

        // A tracer hears the whole process, so each service would send every span. The Edge's serves for all.
        var untraced = new Dictionary<string, string?>(settings) { [TracingSetup.EndpointSetting] = "" };
        return Task.WhenAll(All.Select(service =>
            Task.Run(() => service.StartAsync(service == Edge ? settings : untraced, log, ct), ct)));
    }
}
