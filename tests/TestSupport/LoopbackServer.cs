using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Muster.TestSupport;

/// <summary>An HTTP server that answers as a test tells it to.</summary>
public sealed class LoopbackServer : IAsyncDisposable
{
    private readonly WebApplication app;

    private LoopbackServer(RequestDelegate serve)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        app = builder.Build();
        app.Run(serve);
    }

    public string Url => app.Urls.Single();

    public static async Task<LoopbackServer> StartAsync(RequestDelegate serve)
    {
        var server = new LoopbackServer(serve);
        await server.app.StartAsync();
        return server;
    }

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync(new CancellationToken(canceled: true));
        await app.DisposeAsync();
    }
}

/// <summary>Holds up a sandboxed command, on whichever node it runs, until the test lets it go on.</summary>
public sealed class Turnstile : IAsyncDisposable
{
    private readonly TaskCompletionSource opened = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private LoopbackServer server = null!;
    private int arrivals;

    public string Command => $"curl -s --noproxy 127.0.0.1 {server.Url}";

    public int Arrivals => arrivals;

    public static async Task<Turnstile> StartAsync()
    {
        var turnstile = new Turnstile();
        turnstile.server = await LoopbackServer.StartAsync(_ =>
        {
            Interlocked.Increment(ref turnstile.arrivals);
            return turnstile.opened.Task;
        });
        return turnstile;
    }

    public void Open() => opened.TrySetResult();

    public ValueTask DisposeAsync()
    {
        Open();
        return server.DisposeAsync();
    }
}
