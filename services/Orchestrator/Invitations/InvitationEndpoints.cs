using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Audit;
using Muster.Orchestrator.Logins;

namespace Muster.Orchestrator.Invitations;

internal static class InvitationEndpoints
{
    public static void MapInvitations(this IEndpointRouteBuilder routes)
    {
        var invitations = routes.MapGroup("/api/invitations").RequireUser(Permissions.Administer).WithTags("Accounts");
        invitations.MapPost("", CreateAsync).WithSummary("Invite someone, who then chooses their own password");
        invitations.MapGet("", ListAsync).WithSummary("List the open invitations");
        invitations.MapDelete("/{id:guid}", RevokeAsync).WithSummary("Revoke an invitation");

        routes.MapPost("/api/auth/accept", AcceptAsync)
            .AddEndpointFilter<CookieFilter>()
            .WithTags("Logins")
            .WithSummary("Accept an invitation, and sign in");
    }

    private static async Task<Results<Created<CreatedInvitation>, ProblemHttpResult>> CreateAsync(
        JsonBody<InviteRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        HttpRequest request,
        InvitationStore store,
        UserStore users,
        Secrets secrets,
        PublicAddress address,
        AuditLog audit,
        CancellationToken ct)
    {
        if ((EmailAddresses.Normalise(body.Value.Email, out var email) ?? IdempotencyKey.Check(idempotencyKey)) is { } error)
        {
            return Problems.Invalid(error);
        }

        if (await users.FindAsync(email, ct) is not null) return UserEndpoints.Taken(email);
        if (!await users.HasRoomAsync(caller.OrganisationId, ct)) return UserEndpoints.Full();

        var secret = secrets.Make(Invitation.Prefix, caller.UserId, idempotencyKey);
        var invitation = await store.CreateAsync(caller, email, body.Value.Role, secret, ct);
        if (invitation.Email != email) return IdempotencyKey.Reused("invitation");

        var (role, expiresAt, way) = (invitation.Role, invitation.ExpiresAt, address.ForOthers(request));
        await audit.RecordAsync(caller, "invitation.created", $"{email} as {role.Name()}", expiresAt - InvitationStore.Lifetime);
        var (line, link) = (way.LoginLine(secret), $"{way.Url}/#/invitation/{secret}");
        return TypedResults.Created(
            (string?)null, new CreatedInvitation(invitation.Id, email, role, secret, expiresAt, line, link));
    }

    private static async Task<Results<Ok<Page<InvitationView>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, InvitationStore store, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);

        var open = await store.ListOpenAsync(caller.OrganisationId, page, ct);
        return TypedResults.Ok(open.Select(row => new InvitationView(row.Id, row.Email, row.Role, row.ExpiresAt)));
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> RevokeAsync(
        Guid id, Caller caller, InvitationStore store, AuditLog audit, CancellationToken ct)
    {
        if (await store.RevokeAsync(id, caller.OrganisationId, ct) is not { } invitation)
        {
            return Problems.NotFound($"There is no open invitation {id}.");
        }

        await audit.RecordAsync(caller, "invitation.revoked", invitation.Email);
        return TypedResults.NoContent();
    }

    private static async Task<Results<Ok<Login>, ProblemHttpResult>> AcceptAsync(
        JsonBody<AcceptInvitationRequest> body,
        InvitationStore store,
        Passwords passwords,
        SignIn signIn,
        AuditLog audit,
        CancellationToken ct)
    {
        var (token, password) = body.Value;
        if (Passwords.Check(password) is { } error) return Problems.Invalid(error);
        if (await store.FindOpenAsync(token.Trim(), ct) is not { } invitation)
        {
            return Problems.Of(
                StatusCodes.Status401Unauthorized,
                ProblemCodes.Unauthorized,
                "The invitation is unknown, used or expired. If you have accepted it, sign in with your address.",
                "token");
        }

        var user = await store.AcceptAsync(invitation.Id, await passwords.HashAsync(password, ct), ct);
        if (user is null) return UserEndpoints.Taken(invitation.Email);

        await audit.RecordAsync(user.ToView(), "invitation.accepted", $"{user.Email} as {user.Role.Name()}");
        return TypedResults.Ok(await signIn.BeginAsync(user, "invitation"));
    }
}
