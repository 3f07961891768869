using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.DependencyInjection;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Security;

/// <summary>An authentication scheme that judges each request alone and says why it refused one.</summary>
public abstract class RequestAuthenticator : IAuthenticationHandler
{
    private string scheme = "";
    private HttpContext context = null!;
    private ProblemHttpResult? refusal;
    private AuthenticateResult? result;

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        (this.scheme, this.context) = (scheme.Name, context);
        return Task.CompletedTask;
    }

    // Remembered, because the framework may ask twice and a nonce can be spent only once.
    public async Task<AuthenticateResult> AuthenticateAsync() => result ??= (refusal = await FindRefusalAsync(context)) is null
        ? AuthenticateResult.Success(new(new ClaimsPrincipal(new ClaimsIdentity(scheme)), scheme))
        : AuthenticateResult.NoResult();

    public Task ChallengeAsync(AuthenticationProperties? properties)
    {
        context.Response.Headers.WWWAuthenticate = scheme;
        return refusal!.ExecuteAsync(context);
    }

    public Task ForbidAsync(AuthenticationProperties? properties) =>
        Problems.Forbidden("Your role does not allow this.").ExecuteAsync(context);

    /// <returns>Null to admit the request.</returns>
    protected abstract ValueTask<ProblemHttpResult?> FindRefusalAsync(HttpContext context);
}

public static class RequestAuthenticatorSetup
{
    /// <summary>AddAuthentication would also bring data protection, which writes a key ring that nothing here reads.</summary>
    public static IServiceCollection AddAuthenticator<T>(this IServiceCollection services, string scheme)
        where T : RequestAuthenticator =>
        services.AddAuthorization()
            .AddAuthenticationCore(authentication => authentication.AddScheme<T>(scheme, displayName: null));

    public static TBuilder RequireScheme<TBuilder>(this TBuilder routes, string scheme)
        where TBuilder : IEndpointConventionBuilder =>
        routes.RequireAuthorization(policy => policy.AddAuthenticationSchemes(scheme).RequireAuthenticatedUser());
}
