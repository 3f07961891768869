using System.Text.Json;
using Microsoft.Extensions.Options;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;

namespace Muster.Gateway.Tools;

internal sealed class PortalOptions
{
    public string Portal { get; set; } = "";
}

/// <param name="Path">If relative, it is under the session's own agent.</param>
internal sealed record Errand(HttpMethod Method, string Path, object? Body = null, bool ToPortal = false);

/// <summary>Calls other services as a session's owner. On the bus, the session is an agent of the same name.</summary>
internal sealed class Deputy(
    BackendHttp http,
    SessionExtras extras,
    IOptions<InternalOptions> secret,
    IOptions<OrchestratorOptions> orchestrator,
    IOptions<PortalOptions> portal,
    TimeProvider time) : ISweep
{
    /// <summary>A little more than the Orchestrator lets anyone wait.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(70);

    public async Task<JsonElement?> AsAgentAsync(ToolCall call, Errand errand)
    {
        var agent = $"/api/agents/{call.Session.Name}";
        await extras.SetAgentAsync(call.Session, call.Ct);
        await AsUserAsync(call, new(HttpMethod.Put, agent));
        return await AsUserAsync(call, errand.Path.StartsWith('/') ? errand : errand with { Path = $"{agent}/{errand.Path}" });
    }

    public async Task<JsonElement?> AsUserAsync(ToolCall call, Errand errand) =>
        await SendAsync(call.Session.OwnerId, errand, $"{IdempotencyKey.IdFor(call.Session.Id, call.Id)}", call.Ct) switch
        {
            null => throw new ToolFailure("Outcome unknown: the service did not answer."),
            { Problem: { } problem } => throw new ToolFailure($"{problem.Detail} ({problem.Code})"),
            var answer => answer.Body,
        };

    /// <summary>Takes closed sessions off the bus, and forgets what they had saved.</summary>
    public async Task RunOnceAsync(CancellationToken ct)
    {
        foreach (var (sessionId, ownerId, agent) in await extras.OfClosedSessionsAsync(ct))
        {
            var answer = agent is null
                ? new(null)
                : await SendAsync(ownerId, new(HttpMethod.Delete, $"/api/agents/{agent}"), key: null, ct);
            if (answer is { Problem: null or { Status: < 500 and not 429 } }) await extras.ForgetAsync(sessionId, ct);
        }
    }

    private Task<BackendAnswer?> SendAsync(Guid userId, Errand errand, string? key, CancellationToken ct) => http.SendAsync(
        errand.Method,
        new(new(errand.ToPortal ? portal.Value.Portal : orchestrator.Value.Orchestrator), errand.Path),
        Delegation.Issue(secret.Value, userId, time.GetUtcNow()),
        errand.Body,
        key is null ? null : (IdempotencyKey.Header, key),
        Patience,
        ct);
}
