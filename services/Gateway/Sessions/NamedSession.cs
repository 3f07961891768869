using Microsoft.AspNetCore.Http.Features;
using Muster.Hosting.Errors;
using Muster.Identity;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Sessions;

/// <summary>
/// The session that a route's <c>{id}</c> means, by id, name, template or slot. Binding it is the access check: a handler never
/// sees a session that its caller may not manage.
/// </summary>
internal sealed record NamedSession(SessionEdit Read)
{
    private const int MaxSelectorLength = 100;
    private const string ClosedOnes = "A closed one goes only by its own name or its id.";

    public Session Session => Read.Session;

    public static RouteGroupBuilder Group(IEndpointRouteBuilder routes) =>
        routes.MapGroup("/api/sessions/{id}").RequireUser(Permissions.RunSessions).WithTags("Sessions");

    public static async ValueTask<NamedSession?> BindAsync(HttpContext context)
    {
        var (selector, caller) = ((string)context.GetRouteValue("id")!, context.Features.GetRequiredFeature<Caller>());
        var store = context.RequestServices.GetRequiredService<SessionStore>();

        // Also for another's session: whether it exists is not the caller's business.
        return await FindAsync(selector, caller, store, context.RequestAborted) is { } read
            && caller.MayManage(read.Session.OrganisationId, read.Session.OwnerId)
            ? new(read)
            : throw new RefusedRequestException(Problems.NotFound($"There is no session {selector}. {ClosedOnes}"));
    }

    private static async Task<SessionEdit?> FindAsync(string selector, Caller caller, SessionStore store, CancellationToken ct)
    {
        if (Guid.TryParse(selector, out var id)) return await store.FindAsync(id, ct);
        if (selector.Length > MaxSelectorLength || selector.Any(char.IsControl)) return null;

        var candidates = await store.NamedAsync(
            caller.OrganisationId, caller.UserId, caller.May(Permissions.Administer), SessionNames.Parse(selector).Name, ct);
        if (candidates.Count == 0) return null;

        var chosen = SessionNames.Choose(
            selector, candidates.ConvertAll(read => read.Session), candidates[0].Now, out var refusal);
        return refusal is null
            ? candidates.Find(read => read.Session.Id == chosen?.Id)
            : throw new RefusedRequestException(refusal.ToProblem());
    }
}
