using Muster.IntegrationTests.Accounts;

namespace Muster.IntegrationTests.Access;

/// <summary>
/// Who gets what from every public route. A new route needs a row here; if its path has a new kind of thing in it, add to
/// <see cref="Scene"/> how the member comes to own one.
/// </summary>
internal static class RouteTable
{
    // Anonymous, volunteer, member (who owns what the path names), another member, another organisation's admin, admin.
    private static readonly int[] Anyone = [200, 200, 200, 200, 200, 200];
    private static readonly int[] NoUser = [401, 401, 401, 401, 401, 401];
    private static readonly int[] AnyUser = [401, 200, 200, 200, 200, 200];
    private static readonly int[] Members = [401, 403, 200, 200, 200, 200];
    private static readonly int[] Admins = [401, 403, 403, 403, 200, 200];
    private static readonly int[] ItsMembers = [401, 403, 200, 200, 404, 200];
    private static readonly int[] ItsAdmins = [401, 403, 403, 403, 404, 200];
    private static readonly int[] ItsOwner = [401, 403, 200, 403, 404, 403];
    private static readonly int[] OwnerOrAdmin = [401, 403, 200, 403, 404, 200];
    private static readonly int[] PrivateWork = [401, 403, 200, 404, 404, 200];
    private static readonly int[] SeenByItsMembers = [401, 404, 200, 200, 404, 200];
    private static readonly int[] PrivateSecret = [401, 404, 200, 404, 404, 200];

    // Those who may are told that the session has no agent.
    private static readonly int[] NeedsAgent = [401, 403, 409, 404, 404, 409];

    // A lock's token is the right to it, within the organisation.
    private static readonly int[] TokenHolders = [401, 403, 200, 200, 409, 200];

    public static IReadOnlyList<Row> Rows { get; } =
    [
        new("GET /status", Anyone),
        new("POST /nodes/register", NoUser),
        new("POST /nodes/token", NoUser),
        new("GET /config/{hash}", NoUser, s => s.BundleAsync()),
        new("GET /bundles/{hash}", NoUser, s => s.BundleAsync()),

        new("POST /api/auth/login", Anyone, Body: s => new { email = s.Person.Email, password = Person.Password }),
        new("POST /api/auth/accept", Anyone, s => s.InvitationAsync(), s => new { token = s.Token, password = Person.Password }),
        new("POST /api/auth/exchange", NoUser, Body: _ => new { token = "no issuer is configured" }),
        new("POST /api/auth/links", AnyUser),
        new("POST /api/auth/link", Anyone, s => s.LinkAsync(), s => new { token = s.Token }),
        new("POST /api/auth/logout", AnyUser, Body: _ => new { everywhere = true }),
        new("POST /api/auth/password", AnyUser, Body: _ => new { password = Person.Password }),
        new("GET /api/auth/state", Anyone),
        new("GET /api/me", AnyUser),
        new("POST /api/realtime/token", AnyUser),
        new("GET /api/audit", Admins),
        new("GET /api/users", Admins),
        new("POST /api/users", Admins, Body: _ => new { email = Person.NewEmail() }),
        new("PATCH /api/users/{id}", ItsAdmins, s => s.UserAsync(), _ => new { role = "admin" }),
        new("DELETE /api/users/{id}", ItsAdmins, s => s.UserAsync()),
        new("GET /api/invitations", Admins),
        new("POST /api/invitations", Admins, Body: _ => new { email = Person.NewEmail() }),
        new("DELETE /api/invitations/{id}", ItsAdmins, s => s.InvitationAsync()),
        new("GET /api/keys", AnyUser),
        new("POST /api/keys", AnyUser, Body: _ => new { name = "key" }),
        new("DELETE /api/keys/{id}", PrivateSecret, s => s.MakeAsync("/api/keys", new { name = "key" })),

        new("GET /api/jobs", Members),
        new("POST /api/jobs", Members, Body: _ => Scene.Job),
        new("GET /api/jobs/{id}", PrivateWork, s => s.MakeAsync("/api/jobs", Scene.Job)),
        new("GET /api/jobs/{id}/config", PrivateWork, s => s.MakeAsync("/api/jobs", Scene.Job)),
        new("GET /api/jobs/{id}/nodes", PrivateWork, s => s.MakeAsync("/api/jobs", Scene.Job)),
        new("POST /api/jobs/{id}/cancel", PrivateWork, s => s.MakeAsync("/api/jobs", Scene.Job)),
        new("GET /api/comparisons", Members),
        new("POST /api/comparisons", Members, Body: _ => Scene.Comparison),
        new("GET /api/comparisons/{id}", PrivateWork, s => s.MakeAsync("/api/comparisons", Scene.Comparison)),
        new("POST /api/comparisons/{id}/cancel", PrivateWork, s => s.MakeAsync("/api/comparisons", Scene.Comparison)),
        new("GET /api/bundles/{hash}", ItsMembers, s => s.BundleAsync()),
        new("PUT /api/bundles/{hash}", Members, s => s.BundleAsync(), s => s.Bundle),

        new("GET /api/nodes", AnyUser),
        new("GET /api/nodes/{id}", SeenByItsMembers, s => s.NodeAsync()),
        new("POST /api/nodes/claim", AnyUser, s => s.NodeAsync(joins: false), s => new { code = s.Token }),
        new("PATCH /api/nodes/{id}", OwnerOrAdmin, s => s.NodeAsync(), _ => new { name = "renamed" }),
        new("DELETE /api/nodes/{id}", OwnerOrAdmin, s => s.NodeAsync()),
        new("POST /api/nodes/{id}/trust", ItsAdmins, s => s.NodeAsync()),
        new("POST /api/nodes/{id}/clear", ItsAdmins, s => s.NodeAsync()),
        new("GET /api/join-tokens", AnyUser),
        new("POST /api/join-tokens", AnyUser),
        new("DELETE /api/join-tokens/{id}", PrivateSecret, s => s.MakeAsync("/api/join-tokens")),

        new("GET /api/agents", Members),
        new("PUT /api/agents/{agent}", [401, 403, 200, 409, 200, 409], s => s.AgentAsync()),
        new("DELETE /api/agents/{agent}", OwnerOrAdmin, s => s.AgentAsync()),
        new("POST /api/agents/{agent}/send", ItsOwner, s => s.AgentAsync(), s => new { to = s["agent"], type = "t" }),
        new("POST /api/agents/{agent}/broadcast", ItsOwner, s => s.AgentAsync(), _ => new { type = "t" }),
        new("POST /api/agents/{agent}/request", [401, 403, 504, 403, 404, 403], s => s.AgentAsync(),
            s => new { to = s["agent"], type = "t", timeoutMs = 1 }),
        new("GET /api/agents/{agent}/messages", ItsOwner, s => s.AgentAsync()),
        new("DELETE /api/agents/{agent}/messages/{id}", ItsOwner, s => s.RequestAsync()),
        new("POST /api/agents/{agent}/messages/{id}/reply", ItsOwner, s => s.RequestAsync()),
        new("GET /api/agents/{agent}/context", ItsOwner, s => s.EntryAsync()),
        new("GET /api/agents/{agent}/context/{key}", ItsOwner, s => s.EntryAsync()),
        new("PUT /api/agents/{agent}/context/{key}", ItsOwner, s => s.EntryAsync(), _ => new { value = 2 }),
        new("PUT /api/agents/{agent}/context/{key}/readers", ItsOwner, s => s.EntryAsync(), _ => """{"agents": []}"""),
        new("DELETE /api/agents/{agent}/context/{key}", ItsOwner, s => s.EntryAsync()),

        new("POST /api/locks/{name}", [401, 403, 409, 409, 200, 409], s => s.LockAsync()),
        new("POST /api/locks/{name}/renew", TokenHolders, s => s.LockAsync(), s => new { token = s.Token }),
        new("POST /api/locks/{name}/release", TokenHolders, s => s.LockAsync(), s => new { token = s.Token }),

        new("POST /nodes/sessions/sync", NoUser),
        new("GET /nodes/sessions/{sessionId}/runtimes/{token}", NoUser, s => s.AnyIdsAsync("sessionId", "token")),
        new("PUT /nodes/snapshots/{id}/parts/{part}", NoUser, s => s.SnapshotPartAsync()),
        new("GET /nodes/snapshots/{id}/parts/{part}", NoUser, s => s.SnapshotPartAsync()),
        new("POST /api/nodes/{id}/drain", OwnerOrAdmin, s => s.NodeAsync()),
        new("GET /api/nodes/{id}/sessions", PrivateSecret, s => s.NodeAsync()),
        new("GET /api/integrations", Members),
        new("PUT /api/integrations/{name}", Admins, s => s.IntegrationAsync(), _ => Scene.Integration),
        new("DELETE /api/integrations/{name}", ItsAdmins, s => s.IntegrationAsync()),
        new("POST /api/sessions/{id}/move", NeedsAgent, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/snapshots", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/snapshots/{snapshotId}", PrivateWork, s => s.SnapshotAsync()),
        new("GET /api/sessions/{id}/tools", PrivateWork, s => s.SessionAsync()),
        new("PUT /api/templates", [401, 403, 200, 403, 200, 200], s => s.TemplateAsync(), s => s.TemplateFile),
        new("GET /api/templates", Members),
        new("GET /api/templates/{name}", ItsMembers, s => s.TemplateAsync()),
        new("DELETE /api/templates/{name}", OwnerOrAdmin, s => s.TemplateAsync()),
        new("POST /api/templates/{name}/drain", OwnerOrAdmin, s => s.TemplateAsync()),
        new("GET /api/work", Members),
        new("POST /api/work", ItsMembers, s => s.TemplateAsync(), s => new { template = s["name"], prompt = "p" }),
        new("GET /api/work/{id}", PrivateWork, s => s.WorkAsync()),
        new("POST /api/work/{id}/retry", PrivateWork, s => s.WorkAsync()),
        new("POST /api/work/{id}/cancel", PrivateWork, s => s.WorkAsync()),
        new("GET /api/sessions", Members),
        new("POST /api/sessions", ItsMembers, s => s.TemplateAsync(), s => new { template = s["name"] }),
        new("GET /api/sessions/{id}", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/inspect", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/status", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/events", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/peek", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/requests", PrivateWork, s => s.SessionAsync()),
        new("GET /api/sessions/{id}/requests/{requestId}", PrivateWork, s => s.SessionAsync()),
        new("POST /api/sessions/{id}/requests", PrivateWork, s => s.SessionAsync(), _ => new { kind = "interrupt" }),
        new("POST /api/sessions/{id}/suspend", PrivateWork, s => s.SessionAsync()),
        new("POST /api/sessions/{id}/resume", PrivateWork, s => s.SessionAsync()),
        new("POST /api/sessions/{id}/close", PrivateWork, s => s.SessionAsync()),
        new("POST /api/sessions/{id}/reconcile", PrivateWork, s => s.SessionAsync(), _ => new { action = "drop" }),
        new("POST /api/sessions/{id}/control/prompt", NeedsAgent, s => s.SessionAsync(), _ => new { prompt = "p" }),
        new("POST /api/sessions/{id}/terminal", NeedsAgent, s => s.SessionAsync()),
        new("POST /api/sessions/{id}/permissions/{permissionId}", [401, 403, 400, 404, 404, 400], s => s.SessionAsync()),
    ];

    /// <param name="Route">As the API document has it.</param>
    /// <param name="Expected">A status for each caller, in which 200 stands for any success.</param>
    /// <param name="Prepare">Makes what the route acts on. It runs again after a call that may have used that up.</param>
    public sealed record Row(string Route, int[] Expected, Func<Scene, Task>? Prepare = null, Func<Scene, object>? Body = null);
}
