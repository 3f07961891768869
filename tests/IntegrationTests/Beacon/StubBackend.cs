using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

/// <param name="Proxy">The last part of the route: connect, refresh, subscribe, publish or rpc.</param>
internal sealed record ProxyCall(string Proxy, string Body, bool HasSecret, CancellationToken Abandoned);

/// <summary>An HTTP server on loopback whose answers to the proxies a test decides.</summary>
internal sealed class StubBackend : IAsyncDisposable
{
    public const string Allow = """{"result":{}}""";

    private readonly WebApplication app;

    private StubBackend()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        app = builder.Build();
        app.Run(ServeAsync);
    }

    public Uri Url => new(app.Urls.Single());

    public Func<ProxyCall, Task<(int Status, string Body)>> Answer { get; set; } = _ => Task.FromResult((200, Allow));

    public static async Task<StubBackend> StartAsync()
    {
        var backend = new StubBackend();
        await backend.app.StartAsync();
        return backend;
    }

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync(new CancellationToken(canceled: true));
        await app.DisposeAsync();
    }

    private async Task ServeAsync(HttpContext http)
    {
        using var reader = new StreamReader(http.Request.Body);
        var hasSecret = http.Request.Headers["X-Centrifugo-Proxy-Secret"] == BeaconProcess.ProxySecret;
        var proxy = http.Request.Path.ToString()["/proxy/".Length..];
        var (status, body) = await Answer(new(proxy, await reader.ReadToEndAsync(), hasSecret, http.RequestAborted));
        (http.Response.StatusCode, http.Response.ContentType) = (status, "application/json");
        await http.Response.WriteAsync(body);
    }
}
