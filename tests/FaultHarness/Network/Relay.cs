using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Muster.LocalServers;

namespace Muster.FaultHarness.Network;

public sealed record Reply(HttpStatusCode Status, string Body);

/// <summary>A JSON POST on its way through a <see cref="Relay"/>, which may be sent on any number of times.</summary>
public sealed record Call(string Path, IReadOnlyDictionary<string, string> Headers, string Body, CancellationToken Abandoned)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    /// <returns>Null if no answer came.</returns>
    public async Task<Reply?> SendToAsync(Uri server)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(server, Path));
        request.Content = new StringContent(Body, Encoding.UTF8, "application/json");
        foreach (var (name, value) in Headers) request.Headers.TryAddWithoutValidation(name, value);
        try
        {
            using var response = await Http.SendAsync(request, Abandoned);
            return new(response.StatusCode, await response.Content.ReadAsStringAsync(Abandoned));
        }
        catch (Exception ex) when (ex is HttpRequestException or OperationCanceledException)
        {
            return null;
        }
    }
}

/// <summary>An HTTP server on loopback that stands between two parts.</summary>
public abstract class Relay : IAsyncDisposable
{
    private WebApplication? server;

    public Uri Url { get; } = new($"http://127.0.0.1:{LoopbackPort.FindFree()}");

    public async Task StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, Url.Port));
        // The default would take over Ctrl+C, and leave the tests running.
        builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        server = builder.Build();
        server.Run(ServeAsync);
        await server.StartAsync();
    }

    public virtual async ValueTask DisposeAsync()
    {
        if (server is not null) await server.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    /// <returns>Null to cut the connection, as a server that died would.</returns>
    protected abstract Task<Reply?> AnswerAsync(Call call);

    private async Task ServeAsync(HttpContext context)
    {
        var headers = context.Request.Headers
            .Where(header => header.Key.StartsWith("X-", StringComparison.OrdinalIgnoreCase))
            .ToDictionary(header => header.Key, header => header.Value.ToString());
        using var body = new StreamReader(context.Request.Body);
        var call = new Call(context.Request.Path, headers, await body.ReadToEndAsync(), context.RequestAborted);
        if (await AnswerAsync(call) is not { } reply)
        {
            context.Abort();
            return;
        }

        (context.Response.StatusCode, context.Response.ContentType) = ((int)reply.Status, "application/json");
        await context.Response.WriteAsync(reply.Body);
    }

    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
