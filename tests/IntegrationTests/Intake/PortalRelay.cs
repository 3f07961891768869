using Microsoft.AspNetCore.Http;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Intake;

/// <summary>Stands between Intake and the real Portal, so that a test can choose where a submission goes wrong.</summary>
public sealed class PortalRelay : IAsyncDisposable
{
    private LoopbackServer host = null!;
    private int calls;

    public Uri Url => new(host.Url);

    public int Calls => calls;

    /// <summary>Given the request, and a way to pass it on that leaves the answer unwritten. Null passes all on.</summary>
    public Func<HttpContext, Func<Task<Answer>>, Task>? Fault { get; set; }

    public static async Task<PortalRelay> StartAsync(Uri portal)
    {
        var relay = new PortalRelay();
        relay.host = await LoopbackServer.StartAsync(context => context.Request is { Method: "POST", Path.Value: "/api/jobs" }
            ? relay.ServeAsync(context, portal)
            : WriteAsync(context, StatusCodes.Status404NotFound, ""));
        return relay;
    }

    public static Task WriteAsync(HttpContext context, int status, string body)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsync(body);
    }

    public ValueTask DisposeAsync() => host.DisposeAsync();

    private async Task ServeAsync(HttpContext context, Uri portal)
    {
        var fault = Fault;
        Interlocked.Increment(ref calls);
        if (fault is not null)
        {
            await fault(context, ForwardAsync);
            return;
        }

        var answer = await ForwardAsync();
        await WriteAsync(context, answer.Status, answer.Text);

        async Task<Answer> ForwardAsync()
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            string[] headers = ["Authorization", "Idempotency-Key"];
            return await new ApiUser(portal).PostAsync(
                "/api/jobs", body.ToArray(), [.. headers.Select(name => (name, context.Request.Headers[name].ToString()))]);
        }
    }
}
