using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Audit;

namespace Muster.Orchestrator.Logins.Links;

/// <summary>Carries a login from the command line to a browser, for a user who may have no password.</summary>
internal static class LinkEndpoints
{
    public static void MapLinks(this RouteGroupBuilder auth)
    {
        auth.MapPost("/links", CreateAsync).RequireUser(Permissions.OwnAccount).WithSummary("Make a link that signs you in once");
        auth.MapPost("/link", FollowAsync).WithSummary("Sign in with a link's token");
    }

    private static async Task<Created<SignInLink>> CreateAsync(
        Caller caller, LinkStore links, Secrets secrets, AuditLog audit, CancellationToken ct)
    {
        var token = secrets.Make(LinkStore.Prefix);
        var expiresAt = await links.CreateAsync(caller, token, ct);
        await audit.RecordAsync(caller, "link.created", $"with {caller.CredentialId}");
        return TypedResults.Created((string?)null, new SignInLink(token, expiresAt));
    }

    // A link is worth no more than the key or login session that made it, so whatever ends that ends the link.
    private static async Task<Results<Ok<Login>, ProblemHttpResult>> FollowAsync(
        JsonBody<LinkRequest> body,
        LinkStore links,
        ICallerDirectory callers,
        UserStore users,
        SignIn signIn,
        CancellationToken ct) =>
        await links.SpendAsync(body.Value.Token.Trim(), ct) is { } credential
        && await callers.FindByCredentialAsync(credential, ct) is { } maker
        && await users.FindAsync(maker.UserId, ct) is { } user
            ? TypedResults.Ok(await signIn.BeginAsync(user, "link"))
            : Problems.Of(
                StatusCodes.Status401Unauthorized,
                ProblemCodes.Unauthorized,
                "The link is unknown, used or expired. 'muster link' makes a new one.",
                "token");
}
