using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Muster.Hosting;

namespace Muster.Cli.Up;

/// <summary>One service, built as it would be in a process of its own, on ports that are reserved from the start.</summary>
internal sealed class InProcessService(
    string name, Func<WebApplicationBuilder, WebApplication> build, params ReservedPort[] ports) : IAsyncDisposable
{
    /// <summary>How long the requests in flight get to finish.</summary>
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(5);

    private readonly TaskCompletionSource<string> stopping = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private WebApplication? app;
    private bool started;

    public string Name => name;

    public string Url => ports[0].Url;

    /// <summary>Where <c>/metrics</c> is. Only the Edge has a second port for that.</summary>
    public ReservedPort ManagementPort => ports[^1];

    /// <summary>Completes, with the service's name, when it begins to stop.</summary>
    public Task<string> Stopping => stopping.Task;

    public async Task StartAsync(IEnumerable<KeyValuePair<string, string?>> settings, EventLines log, CancellationToken ct)
    {
        var builder = ServiceHost.CreateBuilder([new("urls", string.Join(';', ports.Select(port => port.Url)))]);
        builder.Configuration.AddInMemoryCollection(settings);
        log.Attach(builder.Logging, name);
        builder.Services
            .AddSingleton<IHostLifetime, LifetimeWithoutSignals>()
            .Configure<HostOptions>(host => host.ShutdownTimeout = ShutdownTimeout)
            .Configure<SocketTransportOptions>(sockets => sockets.CreateBoundListenSocket =
                address => ports.First(port => port.Number == ((IPEndPoint)address).Port).Socket);

        app = build(builder);
        app.Lifetime.ApplicationStopping.Register(() => stopping.TrySetResult(name));
        await app.StartAsync(ct);
        started = true;
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await using (app)
            {
                if (started) await app!.StopAsync();
            }
        }
        finally
        {
            foreach (var port in ports) port.Dispose();
        }
    }

    // The default would stop every service at the first signal, all at once, while the nodes still need them.
    private sealed class LifetimeWithoutSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
