using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Agents;
using Muster.Orchestrator.Audit;
using Muster.Orchestrator.Keys;
using Muster.Orchestrator.Logins;

namespace Muster.Orchestrator.Accounts;

/// <param name="Email">Of its first admin.</param>
internal sealed record CreateOrganisationRequest(string Name, string Email);

internal static class UserEndpoints
{
    public static void MapUsers(this IEndpointRouteBuilder routes)
    {
        routes.MapGet("/api/me", ShowCaller)
            .RequireUser(Permissions.OwnAccount)
            .WithTags("Accounts")
            .WithSummary("Show the caller");

        var users = routes.MapGroup("/api/users").RequireUser(Permissions.Administer).WithTags("Accounts");
        users.MapPost("", CreateAsync).WithSummary("Add a user to the organisation");
        users.MapGet("", ListAsync).WithSummary("List the organisation's users, newest first");
        users.MapPatch("/{id:guid}", ChangeRoleAsync).WithSummary("Give a user another role, which signs them out");
        users.MapDelete("/{id:guid}", RemoveAsync).WithSummary("Remove a user, with their keys, join tokens, nodes and agents");

        // Internal, because no organisation's admin has a say over others: this is for whoever runs the deployment.
        routes.MapInternal().MapPost("/organisations", CreateOrganisationAsync);
    }

    public static ProblemHttpResult Taken(string email) =>
        Problems.Conflict($"There is already a user with the address {email}.", "email");

    public static ProblemHttpResult Full() =>
        Problems.LimitReached($"An organisation may have {UserStore.MaxUsersPerOrganisation:N0} users and open invitations.");

    private static Ok<UserView> ShowCaller(Caller caller) => TypedResults.Ok(caller.ToView());

    private static async Task<Results<Created<CreatedUser>, ProblemHttpResult>> CreateAsync(
        JsonBody<CreateUserRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        UserStore store,
        Passwords passwords,
        Secrets secrets,
        AuditLog audit,
        CancellationToken ct)
    {
        var (typed, role, password) = body.Value;
        var error = EmailAddresses.Normalise(typed, out var email)
            ?? Passwords.Check(password)
            ?? IdempotencyKey.Check(idempotencyKey);
        if (error is not null) return Problems.Invalid(error);
        if (!await store.HasRoomAsync(caller.OrganisationId, ct)) return Full();

        var secret = secrets.Make(ApiKey.Prefix, caller.UserId, idempotencyKey is null ? null : $"user|{idempotencyKey}");
        var hash = password is null ? null : await passwords.HashAsync(password, ct);
        if (await store.CreateAsync(caller.OrganisationId, email, role, hash, secret, ct) is not { } user) return Taken(email);
        if (user.Email != email) return IdempotencyKey.Reused("user");

        await audit.RecordAsync(caller, "user.added", $"{email} as {user.Role.Name()}", user.CreatedAt);
        return TypedResults.Created(
            (string?)null, new CreatedUser(user.Id, user.OrganisationId, email, user.Role, password is null ? secret : null));
    }

    private static async Task<Results<Ok<Page<UserView>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, UserStore store, CancellationToken ct) =>
        PageRequest.Parse(limit, cursor, out var page) is { } error
            ? Problems.Invalid(error)
            : TypedResults.Ok((await store.ListAsync(caller.OrganisationId, page, ct)).Select(user => user.ToView()));

    private static async Task<Results<Ok<UserView>, ProblemHttpResult>> ChangeRoleAsync(
        Guid id,
        JsonBody<ChangeRoleRequest> body,
        Caller caller,
        UserStore store,
        KeyStore keys,
        Revocations revocations,
        AuditLog audit,
        CancellationToken ct)
    {
        if (await store.FindAsync(id, ct) is not { } user || user.OrganisationId != caller.OrganisationId) return NotFound(id);

        var role = body.Value.Role;
        if (role != user.Role)
        {
            if (await keys.HasConfiguredAsync(id, ct)) return ConfiguredAdmin();
            if (!await revocations.ChangeRoleAsync(id, role)) return LastAdmin();
            await audit.RecordAsync(caller, "user.role_changed", $"{user.Email} to {role.Name()}");
        }

        return TypedResults.Ok(user.ToView() with { Role = role });
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> RemoveAsync(
        Guid id,
        Caller caller,
        UserStore store,
        KeyStore keys,
        Revocations revocations,
        AgentRemover agents,
        AuditLog audit,
        CancellationToken ct)
    {
        if (await store.FindAsync(id, ct) is not { } user || user.OrganisationId != caller.OrganisationId) return NotFound(id);
        if (await keys.HasConfiguredAsync(id, ct)) return ConfiguredAdmin();
        if (!await revocations.ChangeRoleAsync(id, role: null)) return LastAdmin();

        await audit.RecordAsync(caller, "user.removed", user.Email);
        await agents.RemoveAllOfAsync(user.OrganisationId, id);
        return TypedResults.NoContent();
    }

    private static async Task<Results<Created<CreatedUser>, ProblemHttpResult>> CreateOrganisationAsync(
        JsonBody<CreateOrganisationRequest> body, UserStore store, Secrets secrets, CancellationToken ct)
    {
        if ((EmailAddresses.Normalise(body.Value.Email, out var email) ?? Names.Check("name", body.Value.Name)) is { } error)
        {
            return Problems.Invalid(error);
        }

        var (organisationId, userId, apiKey) = (Guid.NewGuid(), Guid.NewGuid(), secrets.Make(ApiKey.Prefix));
        return await store.CreateOrganisationAsync(organisationId, body.Value.Name, userId, email, apiKey, ct)
            ? TypedResults.Created((string?)null, new CreatedUser(userId, organisationId, email, Role.Admin, apiKey))
            : Taken(email);
    }

    private static ProblemHttpResult NotFound(Guid id) => Problems.NotFound($"There is no user {id}.");

    // The server's own nodes and admin.json are this user's, and the next start would not bring them back.
    private static ProblemHttpResult ConfiguredAdmin() =>
        Problems.Conflict("This admin comes from the server's settings, and stays one while Bootstrap:AdminKey is set.");

    private static ProblemHttpResult LastAdmin() =>
        Problems.Conflict("This is the organisation's last admin. Make another one first.");
}
