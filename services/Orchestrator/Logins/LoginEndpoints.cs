using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Coordination;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Audit;
using Muster.Orchestrator.Logins.Links;
using Muster.Orchestrator.Logins.Oidc;
using Muster.Orchestrator.Logins.Sessions;

namespace Muster.Orchestrator.Logins;

internal static class LoginEndpoints
{
    /// <summary>Short, because Muster does not hear when the issuer shuts someone out.</summary>
    private static readonly TimeSpan ExchangedLifetime = TimeSpan.FromHours(12);

    public static IServiceCollection AddLogins(this IServiceCollection services) => services
        .AddProvider<ILoginSessionStore>(
            "SESSION_STORE",
            provider => ActivatorUtilities.CreateInstance<MemoryLoginSessionStore>(provider),
            (provider, redis) => ActivatorUtilities.CreateInstance<RedisLoginSessionStore>(
                provider, redis, provider.GetRequiredService<Providers>().Setting("SESSION_STORE_REDIS_KEY_PREFIX") ?? "session"))
        .AddSingleton<Passwords>()
        .AddSingleton<LoginThrottle>()
        .AddSingleton<PasswordCheck>()
        .AddSingleton<SignIn>()
        .AddSingleton<LinkStore>()
        .AddOidc();

    public static void MapLogins(this IEndpointRouteBuilder routes)
    {
        var auth = routes.MapGroup("/api/auth").WithTags("Logins").AddEndpointFilter<CookieFilter>();
        auth.MapPost("/login", LoginAsync).WithSummary("Sign in with a password");
        auth.MapPost("/exchange", ExchangeAsync).WithSummary("Sign in with a JWT from the configured OpenID Connect issuer");
        auth.MapPost("/logout", LogoutAsync)
            .RequireUser(Permissions.OwnAccount)
            .WithSummary("End this login session, or all of yours");
        auth.MapPost("/password", ChangePasswordAsync).RequireUser(Permissions.OwnAccount)
            .WithSummary("Set your password, which ends your login sessions and begins a new one");
        auth.MapGet("/state", GetStateAsync).WithSummary("Say who is signed in, if anyone");
        auth.MapLinks();
    }

    // The page cannot read its cookie, and a browser would log the 401 of /api/me as an error on every first visit.
    private static async Task<Ok<LoginState>> GetStateAsync(HttpRequest request) =>
        TypedResults.Ok(new LoginState((await request.HttpContext.FindCallerAsync())?.ToView()));

    private static async Task<Results<Ok<Login>, ProblemHttpResult>> LoginAsync(
        JsonBody<LoginRequest> body,
        HttpContext context,
        UserStore users,
        PasswordCheck check,
        SignIn signIn,
        CancellationToken ct)
    {
        if (EmailAddresses.Normalise(body.Value.Email, out var email) is { } error) return Problems.Invalid(error);

        var user = await users.FindAsync(email, ct);
        if (await check.FindRefusalAsync(context, email, user, body.Value.Password) is { } refusal) return refusal;
        return TypedResults.Ok(await signIn.BeginAsync(user!, "password"));
    }

    private static async Task<Results<Ok<Login>, ProblemHttpResult>> ExchangeAsync(
        JsonBody<ExchangeRequest> body, OidcTokens tokens, UserStore users, SignIn signIn, AuditLog audit, CancellationToken ct)
    {
        var reading = await tokens.ReadAsync(body.Value.Token.Trim(), ct);
        if (reading is not OidcReading.Valid(var identity, var email))
        {
            return Problems.Of(
                StatusCodes.Status401Unauthorized, ProblemCodes.Unauthorized, ((OidcReading.Refused)reading).Reason, "token");
        }

        if (await users.FindOrLinkAsync(identity, email, ct) is { } user)
        {
            return TypedResults.Ok(await signIn.BeginAsync(user, "oidc", ExchangedLifetime));
        }

        if (email is not null && await users.FindAsync(email, ct) is { } namesake)
        {
            await audit.RecordAsync(namesake.ToView(), "login.refused", "by oidc, for another identity with this address");
        }

        return Problems.Forbidden(email is null
            ? "The token does not say that its address is verified, so it cannot be matched to a user."
            : $"No user has the address {email}, or they sign in with another identity. Ask an admin to add you.");
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> LogoutAsync(
        JsonBody<LogoutRequest> body, HttpContext context, Caller caller, Revocations revocations, AuditLog audit)
    {
        if (body.Value.Everywhere)
        {
            await revocations.SignOutEverywhereAsync(caller.UserId, passwordHash: null);
        }
        else if (LoginSession.IsId(caller.CredentialId))
        {
            await revocations.SignOutAsync(caller);
        }
        else
        {
            return Problems.Conflict("This is an API key and not a login session. To end it, revoke it.");
        }

        await audit.RecordAsync(caller, "login.revoked", body.Value.Everywhere ? "all" : $"{caller.CredentialId}");
        if (LoginCookie.IsWanted(context.Request)) LoginCookie.Clear(context);
        return TypedResults.NoContent();
    }

    private static async Task<Results<Ok<Login>, ProblemHttpResult>> ChangePasswordAsync(
        JsonBody<ChangePasswordRequest> body,
        HttpContext context,
        Caller caller,
        UserStore users,
        PasswordCheck check,
        Passwords passwords,
        Revocations revocations,
        SignIn signIn,
        AuditLog audit,
        CancellationToken ct)
    {
        var (password, current) = body.Value;
        if (Passwords.Check(password) is { } error) return Problems.Invalid(error);

        if (await users.FindAsync(caller.UserId, ct) is { PasswordHash: not null } before)
        {
            if (string.IsNullOrEmpty(current)) return Problems.Invalid(new("current", "is required, since you have a password"));
            if (await check.FindRefusalAsync(context, before.Email, before, current) is { } refusal) return refusal;
        }

        var user = await revocations.SignOutEverywhereAsync(caller.UserId, await passwords.HashAsync(password, ct));
        await audit.RecordAsync(caller, "password.changed", user.Email);
        return TypedResults.Ok(await signIn.BeginAsync(user, "a change of password"));
    }
}
