using Microsoft.AspNetCore.Http;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

/// <param name="Proxy">The last part of the route: connect, refresh, subscribe, publish or rpc.</param>
internal sealed record ProxyCall(string Proxy, string Body, bool HasSecret, CancellationToken Abandoned);

/// <summary>An HTTP server on loopback whose answers to the proxies a test decides.</summary>
internal sealed class StubBackend : IAsyncDisposable
{
    public const string Allow = """{"result":{}}""";

    private LoopbackServer server = null!;

    public Uri Url => new(server.Url);

    public Func<ProxyCall, Task<(int Status, string Body)>> Answer { get; set; } = _ => Task.FromResult((200, Allow));

    public static async Task<StubBackend> StartAsync()
    {
        var backend = new StubBackend();
        backend.server = await LoopbackServer.StartAsync(backend.ServeAsync);
        return backend;
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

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
