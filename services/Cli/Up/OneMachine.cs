using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Muster.Beacon;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Accounts;
using Muster.Hosting;
using Muster.LocalServers;

namespace Muster.Cli.Up;

/// <summary>All of Muster on this machine: what starts in which order, and how it stops.</summary>
internal sealed partial class OneMachine : IAsyncDisposable
{
    private readonly UpOptions options;
    private readonly EventLines log;
    private readonly ILoggerFactory loggers;
    private readonly ILogger logger;
    private readonly FolderLock folderLock;
    private ControlPlane? services;
    private DataStore? redis;
    private DataStore? postgres;
    private RealtimeServer? realtime;
    private LocalNodes? nodes;
    private InProcessService? metrics;

    private OneMachine(UpOptions options, EventLines log, FolderLock folderLock)
    {
        (this.options, this.log, this.folderLock) = (options, log, folderLock);
        loggers = log.CreateFactory("Muster");
        logger = loggers.CreateLogger<OneMachine>();
    }

    public Entrance Entrance { get; private set; } = new("");

    public string AdminKey { get; private set; } = "";

    /// <summary>Signs the first admin in to the web page. Null if their key no longer works.</summary>
    public string? Link { get; private set; }

    public int NodesOnline { get; private set; }

    /// <summary>Exists only while the server is ready, so that no command sends the key to the port's next owner.</summary>
    public string AdminFile => ServerDataFolder.AdminFile(options.DataFolder);

    /// <summary>Returns once jobs can run. If it fails or is cancelled, what had started has stopped again.</summary>
    public static async Task<OneMachine> StartAsync(UpOptions options, EventLines log, CancellationToken ct)
    {
        var machine = new OneMachine(options, log, Lock(options.DataFolder));
        try
        {
            await machine.StartPartsAsync(ct);
            return machine;
        }
        catch (Exception ex)
        {
            await machine.DisposeAsync();
            ct.ThrowIfCancellationRequested();
            if (!IsForTheUser(ex)) throw;
            throw new CommandException(StartupFailure.Explain(ex) ?? ex.Message, ex);
        }
    }

    /// <summary>Returns when asked to stop. Throws if a service gives up first, because the rest are no use without it.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        try
        {
            var name = await await Task.WhenAny(services!.All.Select(service => service.Stopping)).WaitAsync(stop);
            throw new CommandException($"The {name} service failed, so Muster has stopped.");
        }
        catch (OperationCanceledException)
        {
            LogStopping();
        }
    }

    // Each part stops before those that it calls. The exception is the Edge, which would wait for the WebSockets that it
    // carries, so the server at their far end closes them first.
    public async ValueTask DisposeAsync()
    {
        await StopAsync(nodes, metrics);
        await StopAsync(services?.Leader);
        await StopAsync(realtime);
        if (File.Exists(AdminFile)) File.Delete(AdminFile);
        await StopAsync(services?.Edge);
        await StopAsync(services?.Portal, services?.Gateway, services?.Tokens, services?.Sentinel);
        await StopAsync(services?.Orchestrator);
        await StopAsync(redis, postgres);
        folderLock.Dispose();
        loggers.Dispose();
    }

    private static FolderLock Lock(string folder)
    {
        try
        {
            return FolderLock.TryAcquire(folder) ?? throw new CommandException(
                $"Another 'muster up' is already running on {folder}. Stop it, or give this one its own --data and --port.");
        }
        catch (Exception ex) when (IsForTheUser(ex))
        {
            throw new CommandException($"Cannot use the data folder {folder}: {ex.Message}", ex);
        }
    }

    private static bool IsForTheUser(Exception exception) =>
        exception is LocalServerException or BeaconSettingsException or UnauthorizedAccessException
        || StartupFailure.Explain(exception) is not null;

    private async Task StartPartsAsync(CancellationToken ct)
    {
        File.Delete(AdminFile);
        var publicPort = ReservedPort.On(options.Listen, options.UsesHttps ? "https" : "http");
        services = new ControlPlane(publicPort, Entrance.CertificateOf(options));
        metrics = options.MetricsPort is { } port ? ReserveMetrics(port, services) : null;
        var secrets = ServerSecrets.LoadOrCreate(options.DataFolder);
        (Entrance, AdminKey) = (Entrance.Of(options, publicPort), secrets.AdminKey);

        var (folder, sentinel) = (Path.Combine(options.DataFolder, "centrifugo"), services.Sentinel.Url);
        await Task.WhenAll(
            Task.Run(
                async () => postgres = await DataStore.OpenPostgresAsync(options.Postgres, options.DataFolder, logger, ct), ct),
            Task.Run(async () => redis = await DataStore.OpenRedisAsync(options, logger, ct), ct),
            Task.Run(async () => realtime = await RealtimeServer.StartAsync(folder, sentinel, secrets, log, logger, ct), ct));
        await services.StartAsync(
            redis!.ConnectionString, postgres!.ConnectionString, realtime!.Url, options.DataFolder, Entrance, secrets, log, ct);
        if (metrics is not null) await metrics.StartAsync([], log, ct);

        nodes = new LocalNodes(options, Entrance, secrets.JoinToken, log);
        NodesOnline = await Readiness.WaitAsync(Entrance, nodes, TimeProvider.System, ct);
        Link = await NewLinkAsync(ct);
        var admin = new JsonObject { ["url"] = Entrance.Url, ["token"] = AdminKey };
        if (Entrance.Fingerprint is { } fingerprint) admin["fingerprint"] = $"{fingerprint}";
        PrivateFiles.Write(AdminFile, admin.ToJsonString());
    }

    private async Task<string?> NewLinkAsync(CancellationToken ct)
    {
        using var client = new MusterClient(new(new(Entrance.Url), AdminKey, Entrance.Fingerprint));
        var reply = await client.SendAsync((api, token) => api.CreateLinkAsync(token), ct);
        return reply.Status == HttpStatusCode.Created ? reply.TryRead<SignInLink>()?.Value.At(Entrance.Url) : null;
    }

    private InProcessService ReserveMetrics(int port, ControlPlane plane) => new(
        "Metrics",
        builder => MetricsPage.Build(
            builder,
            [
                .. plane.All.Select(service => (service.Name.ToLowerInvariant(), service.ManagementPort.Url)),
                ("centrifugo", realtime!.Url),
            ]),
        ReservedPort.On(new(IPAddress.Loopback, port), option: "--metrics-port"));

    // One part's failure to stop must not leave the others running.
    private Task StopAsync(params IAsyncDisposable?[] parts) => Task.WhenAll(parts.OfType<IAsyncDisposable>().Select(async part =>
    {
        try
        {
            await part.DisposeAsync();
        }
        catch (Exception ex)
        {
            LogUncleanStop(ex);
        }
    }));

    [LoggerMessage(Level = LogLevel.Information, Message = "Stopping")]
    private partial void LogStopping();

    [LoggerMessage(Level = LogLevel.Warning, Message = "A part did not stop cleanly")]
    private partial void LogUncleanStop(Exception exception);
}
