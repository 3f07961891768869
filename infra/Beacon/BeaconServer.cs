using System.Collections;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Muster.Beacon.Api;
using Muster.Beacon.Channels;
using Muster.Beacon.Clients;
using Muster.Beacon.Monitoring;
using Muster.Beacon.Proxies;
using Muster.Beacon.Settings;

namespace Muster.Beacon;

/// <summary>Builds a server that stands in for Centrifugo on one machine.</summary>
public static class BeaconServer
{
    /// <summary>A whole fleet dials in at once after a restart.</summary>
    private const int AcceptBacklog = 4096;

    /// <summary>How long a stopping server waits for clients that do not answer its close frame.</summary>
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(1.5);

    /// <summary>With port 0, the chosen address is in <see cref="WebApplication.Urls"/> once the server has started.</summary>
    /// <param name="configPath">A Centrifugo config file.</param>
    /// <param name="environment">Centrifugo's variables. The process's own environment is not consulted.</param>
    /// <param name="logging">Where logs go; by default, nowhere.</param>
    /// <param name="handleSignals">Whether SIGTERM and Ctrl+C stop the server. Otherwise only its owner does.</param>
    /// <exception cref="BeaconSettingsException">A setting is unreadable, invalid or not implemented.</exception>
    public static WebApplication Build(
        string configPath,
        IReadOnlyDictionary<string, string> environment,
        Action<ILoggingBuilder>? logging = null,
        bool handleSignals = false,
        TimeProvider? time = null)
    {
        var settings = BeaconSettings.Load(configPath, environment);

        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseSockets(sockets => sockets.Backlog = AcceptBacklog).ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = ApiEndpoints.MaxBodyBytes;
            kestrel.ConfigureEndpointDefaults(endpoint => endpoint.Protocols = HttpProtocols.Http1);
            if (settings.Address is null) kestrel.ListenAnyIP(settings.Port);
            else kestrel.Listen(settings.Address, settings.Port);
        });

        builder.Logging
            .SetMinimumLevel(settings.LogLevel)
            .AddFilter("Microsoft", LogLevel.Error)
            .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None) // At any level, it traces every request.
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical); // The caller reports a failure to start.
        logging?.Invoke(builder.Logging);

        builder.Services
            .AddRoutingCore()
            .Configure<HostOptions>(host => host.ShutdownTimeout = ShutdownTimeout)
            .AddSingleton(settings)
            .AddSingleton(time ?? TimeProvider.System)
            .AddSingleton<Backend>()
            .AddSingleton<ChannelHub>()
            .AddSingleton<ServerApi>()
            .AddClients();
        if (!handleSignals) builder.Services.AddSingleton<IHostLifetime, OwnedLifetime>();

        var app = builder.Build();
        app.UseWebSockets(new() { KeepAliveInterval = TimeSpan.Zero }); // The protocol has pings of its own.
        app.MapClients();
        app.MapApi(settings);
        app.MapMonitoring(settings);
        return app;
    }

    /// <summary>This process's environment, in the form that <see cref="Build"/> takes.</summary>
    public static Dictionary<string, string> ProcessEnvironment() =>
        Environment.GetEnvironmentVariables().Cast<DictionaryEntry>()
            .ToDictionary(variable => (string)variable.Key, variable => (string?)variable.Value ?? "");

    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
