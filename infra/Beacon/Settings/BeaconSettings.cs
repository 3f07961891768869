using System.Net;

namespace Muster.Beacon.Settings;

/// <summary>Every Centrifugo setting that the beacon implements, with Centrifugo's defaults.</summary>
internal sealed class BeaconSettings
{
    private BeaconSettings(SettingsReader read)
    {
        if (read.Text("engine.type") is not (null or "memory"))
        {
            throw read.Invalid("engine.type", "must be memory: the local beacon is one process, and has no redis engine");
        }

        read.Flag("usage_stats.disabled"); // Either way, the beacon sends none.
        Address = ReadAddress(read, "http_server.address");
        Port = read.Number("http_server.port", 8000, IPEndPoint.MinPort, IPEndPoint.MaxPort);
        ApiKey = read.Text("http_api.key") ?? "";
        Health = read.Flag("health.enabled");
        Metrics = read.Flag("prometheus.enabled");
        LogLevel = ReadLogLevel(read, "log.level");
        Client = new ClientSettings(read);
        Namespaces = new ChannelNamespaces(read);

        ConnectProxy = ProxySettings.Read(read, "client.proxy.connect", read.Flag("client.proxy.connect.enabled"));
        RefreshProxy = ProxySettings.Read(read, "client.proxy.refresh", read.Flag("client.proxy.refresh.enabled"));
        SubscribeProxy = ProxySettings.Read(read, "channel.proxy.subscribe", Namespaces.All.Any(rules => rules.ProxySubscribe));
        PublishProxy = ProxySettings.Read(read, "channel.proxy.publish", Namespaces.All.Any(rules => rules.ProxyPublish));
        RpcProxy = ProxySettings.Read(read, "rpc.proxy", read.Flag("rpc.without_namespace.proxy_enabled"));

        read.RefuseTheRest();
        if (RefreshProxy is null)
        {
            throw read.Invalid("client.proxy.refresh.enabled", "must be true: the local beacon has no client-side refresh");
        }
    }

    /// <summary>Null for every interface.</summary>
    public IPAddress? Address { get; }

    public int Port { get; }

    public string ApiKey { get; }

    public bool Health { get; }

    public bool Metrics { get; }

    public LogLevel LogLevel { get; }

    public ClientSettings Client { get; }

    public ChannelNamespaces Namespaces { get; }

    public ProxySettings? ConnectProxy { get; }

    public ProxySettings? RefreshProxy { get; }

    public ProxySettings? SubscribeProxy { get; }

    public ProxySettings? PublishProxy { get; }

    public ProxySettings? RpcProxy { get; }

    public static BeaconSettings Load(string configPath, IReadOnlyDictionary<string, string> environment) =>
        new(new SettingsReader(ConfigFile.Read(configPath), environment));

    private static IPAddress? ReadAddress(SettingsReader read, string path) => read.Text(path) switch
    {
        null or "" => null,
        "localhost" => IPAddress.Loopback,
        var text => IPAddress.TryParse(text, out var address) ? address : throw read.Invalid(path, "must be an IP address"),
    };

    private static LogLevel ReadLogLevel(SettingsReader read, string path) => read.Text(path)?.ToUpperInvariant() switch
    {
        "TRACE" or "DEBUG" => LogLevel.Debug,
        "INFO" or null => LogLevel.Information,
        "WARN" => LogLevel.Warning,
        "ERROR" => LogLevel.Error,
        "NONE" => LogLevel.None,
        _ => throw read.Invalid(path, "must be trace, debug, info, warn, error or none"),
    };
}
