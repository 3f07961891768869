using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;

namespace Muster.Orchestrator.Accounts;

/// <param name="Email">Of its first admin.</param>
internal sealed record CreateOrganisationRequest(string Name, string Email);

internal static class AccountEndpoints
{
    public static IServiceCollection AddAccounts(this IServiceCollection services) => services.AddSingleton<AccountStore>();

    public static void MapAccounts(this IEndpointRouteBuilder routes)
    {
        var accounts = routes.MapGroup("/api").RequireUser().WithTags("Accounts");
        accounts.MapGet("/me", ShowCaller).WithSummary("Show the user behind this key");
        accounts.MapPost("/users", CreateUserAsync).WithSummary("Add a user to the organisation; for admins");

        // Internal, because no organisation's admin has a say over others: this is for whoever runs the deployment.
        routes.MapInternal().MapPost("/organisations", CreateOrganisationAsync);
    }

    private static Ok<UserView> ShowCaller(Caller caller) =>
        TypedResults.Ok(new UserView(caller.UserId, caller.OrganisationId, caller.Email, caller.Role));

    private static async Task<Results<Created<CreatedUser>, ProblemHttpResult>> CreateUserAsync(
        JsonBody<CreateUserRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        AccountStore store,
        ICallerDirectory directory,
        Secrets secrets,
        CancellationToken ct)
    {
        if (caller.Role != Role.Admin) return Problems.Forbidden("Only an admin may add a user.");
        if ((EmailAddresses.Normalise(body.Value.Email, out var email) ?? IdempotencyKey.Check(idempotencyKey)) is { } error)
        {
            return Problems.Invalid(error);
        }

        // A repeat derives the same key, stores nothing, and finds the user of the first request.
        var apiKey = secrets.Make(AccountStore.KeyPrefix, caller.UserId, idempotencyKey);
        await store.CreateUserAsync(caller.OrganisationId, email, body.Value.Role, apiKey, ct);
        return await directory.FindBySecretAsync(apiKey, ct) switch
        {
            null => Taken(email),
            var user when user.Email == email =>
                TypedResults.Created((string?)null, new CreatedUser(user.UserId, user.OrganisationId, email, user.Role, apiKey)),
            _ => Problems.Of(
                StatusCodes.Status409Conflict,
                ProblemCodes.IdempotencyKeyReused,
                "This key was used for another user.",
                IdempotencyKey.Header),
        };
    }

    private static async Task<Results<Created<CreatedUser>, ProblemHttpResult>> CreateOrganisationAsync(
        JsonBody<CreateOrganisationRequest> body, AccountStore store, Secrets secrets, CancellationToken ct)
    {
        if ((EmailAddresses.Normalise(body.Value.Email, out var email) ?? Fleet.Names.Check("name", body.Value.Name)) is { } error)
        {
            return Problems.Invalid(error);
        }

        var (organisationId, userId, apiKey) = (Guid.NewGuid(), Guid.NewGuid(), secrets.Make(AccountStore.KeyPrefix));
        return await store.CreateOrganisationAsync(organisationId, body.Value.Name, userId, email, apiKey, ct)
            ? TypedResults.Created((string?)null, new CreatedUser(userId, organisationId, email, Role.Admin, apiKey))
            : Taken(email);
    }

    private static ProblemHttpResult Taken(string email) =>
        Problems.Conflict($"There is already a user with the address {email}.", "email");
}
