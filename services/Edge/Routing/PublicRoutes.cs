using Muster.Contracts.Sessions;
using Muster.Edge.RateLimits;
using Yarp.ReverseProxy.Configuration;

namespace Muster.Edge.Routing;

/// <summary>
/// All that can be reached from outside. Sentinel has no entry, and Centrifugo only its WebSocket: its API, health and metrics
/// share that port.
/// </summary>
internal static class PublicRoutes
{
    public static IReadOnlyList<RouteConfig> All { get; } =
    [
        Route("/connection/websocket", Upstream.Centrifugo, limitedAs: "connections"),
        Route("/nodes/register", Upstream.Tokens, limitedAs: "registrations"),
        Route("/nodes/token", Upstream.Tokens, limitedAs: "tokens"),
        Route("/config/{hash}", Upstream.Tokens),
        Route("/bundles/{hash}", Upstream.Tokens),
        Route("/api/realtime/token", Upstream.Tokens),
        Route("/api/me", Upstream.Orchestrator),
        Route("/api/auth/state", Upstream.Orchestrator),
        Route("/api/auth/{action}", Upstream.Orchestrator, limitedAs: "logins"),
        Route("/api/users/{**rest}", Upstream.Orchestrator),
        Route("/api/invitations/{**rest}", Upstream.Orchestrator),
        Route("/api/keys/{**rest}", Upstream.Orchestrator),
        Route("/api/audit", Upstream.Orchestrator),
        Route("/api/agents/{**rest}", Upstream.Orchestrator),
        Route("/api/locks/{**rest}", Upstream.Orchestrator),
        Route("/api/jobs/{**rest}", Upstream.Portal),

        // Portal has the limit, and refuses by the declared length. A limit here would race it with an answer that says nothing.
        Route("/api/bundles/{hash}", Upstream.Portal) with { MaxRequestBodySize = -1 },
        Route("/api/comparisons/{**rest}", Upstream.Portal),
        Route("/api/nodes/{**rest}", Upstream.Portal),
        Route("/api/join-tokens/{**rest}", Upstream.Portal),
        Route("/nodes/sessions/{**rest}", Upstream.Gateway),
        Route("/nodes/snapshots/{**rest}", Upstream.Gateway),

        // These three take a session's own token. Nothing else under /internal is routed.
        Route(ToolAccess.ToolsPath + "/{name?}", Upstream.Gateway),
        Route(ToolAccess.ActionsPath + "/{**rest}", Upstream.Gateway),
        Route(ToolAccess.McpPath, Upstream.Gateway),
        Route("/api/nodes/{id}/sessions", Upstream.Gateway),
        Route("/api/integrations/{**rest}", Upstream.Gateway),
        Route("/api/templates/{**rest}", Upstream.Gateway),
        Route("/api/sessions/{**rest}", Upstream.Gateway),
        Route("/api/work/{**rest}", Upstream.Gateway),
        Route("/status", Upstream.Portal),
        Route("/", Upstream.Portal),
        Route("/assets/{name}", Upstream.Portal),
    ];

    private static RouteConfig Route(string path, Upstream service, string? limitedAs = null) => new()
    {
        RouteId = path,
        ClusterId = service.ToString(),
        Match = new() { Path = path },
        Metadata = limitedAs is null ? null : new Dictionary<string, string> { [AddressLimit.MetadataKey] = limitedAs },
    };
}
