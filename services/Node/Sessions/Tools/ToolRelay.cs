using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Node.Connection;

namespace Muster.Node.Sessions.Tools;

/// <summary>
/// Passes agents' calls from loopback to the server, whose certificate only the node may know how to check. It adds no
/// credential: each call carries its session's own token.
/// </summary>
internal sealed class ToolRelay : IAsyncDisposable
{
    private static readonly string[] Paths = [ToolAccess.ToolsPath, ToolAccess.ActionsPath, ToolAccess.McpPath];
    private static readonly string[] OfOneHop =
        ["Host", "Connection", "Transfer-Encoding", "Content-Length", "Expect", "Upgrade", "Keep-Alive"];

    private readonly Lazy<Task<WebApplication>> server;
    private readonly ServerHttp http;
    private readonly string origin;

    public ToolRelay(ServerHttp http, NodeOptions options)
    {
        (this.http, origin) = (http, options.Server.GetLeftPart(UriPartial.Path).TrimEnd('/'));
        server = new(StartAsync);
    }

    /// <summary>It starts to listen when it is first asked, so a node with no session has no open port.</summary>
    public async Task<string> UrlAsync() => (await server.Value).Urls.Single();

    public async ValueTask DisposeAsync()
    {
        if (!server.IsValueCreated || !server.Value.IsCompletedSuccessfully) return;

        await server.Value.Result.StopAsync(new CancellationToken(canceled: true));
        await server.Value.Result.DisposeAsync();
    }

    private async Task<WebApplication> StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, 0);
            kestrel.Limits.MaxRequestBodySize = 2 * ToolAccess.MaxBodyBytes;
        });
        var app = builder.Build();
        app.Run(RelayAsync);
        await app.StartAsync();
        return app;
    }

    private async Task RelayAsync(HttpContext context)
    {
        var (target, ct) = (context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget, context.RequestAborted);
        if (!target.StartsWith('/')
            || !Paths.Any(path => context.Request.Path.StartsWithSegments(path, StringComparison.Ordinal)))
        {
            await RefuseAsync(
                context,
                StatusCodes.Status404NotFound,
                ProblemCodes.NotFound,
                $"Only {string.Join(", ", Paths)} are served here.");
            return;
        }

        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, ct);
        var url = new Uri(origin + target, new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });
        using var request = new HttpRequestMessage(new(context.Request.Method), url);
        if (body.Length > 0) request.Content = new ByteArrayContent(body.ToArray());
        foreach (var (name, values) in
            context.Request.Headers.ExceptBy(OfOneHop, header => header.Key, StringComparer.OrdinalIgnoreCase))
        {
            if (!request.Headers.TryAddWithoutValidation(name, [.. values]))
            {
                request.Content?.Headers.TryAddWithoutValidation(name, [.. values]);
            }
        }

        try
        {
            using var response = await http.Unsigned.SendAsync(request, ct);
            context.Response.StatusCode = (int)response.StatusCode;
            foreach (var (name, values) in response.Headers.Concat(response.Content.Headers)
                .ExceptBy(OfOneHop, h => h.Key, StringComparer.OrdinalIgnoreCase))
            {
                context.Response.Headers[name] = values.ToArray();
            }

            await response.Content.CopyToAsync(context.Response.Body, ct);
        }
        catch (HttpRequestException ex) when (!context.Response.HasStarted)
        {
            await RefuseAsync(
                context,
                StatusCodes.Status503ServiceUnavailable,
                ProblemCodes.Unavailable,
                $"The server cannot be reached: {ex.GetBaseException().Message}");
        }
    }

    private static Task RefuseAsync(HttpContext context, int status, string code, string detail)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsJsonAsync(
            new Problem(status, code, Detail: detail), WireJson.Options, "application/problem+json");
    }

    /// <summary>A host would otherwise take SIGTERM and Ctrl-C, which are the node's to handle.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
