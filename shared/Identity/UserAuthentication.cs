using System.Net.Http.Headers;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using Muster.Contracts;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Security;

namespace Muster.Identity;

public static class UserAuthentication
{
    private const string Scheme = "Bearer";
    private const int MaxSecretLength = 256;

    public static IServiceCollection AddUserAuthentication(this IServiceCollection services) => services
        .AddAuthenticator<Authenticator>(Scheme)
        .DescribeScheme(
            Scheme,
            new() { Type = SecuritySchemeType.Http, Scheme = "bearer", Description = "An API key or a login session's token" });

    /// <param name="permission">One of <see cref="Permissions"/>.</param>
    public static TBuilder RequireUser<TBuilder>(this TBuilder routes, string permission)
        where TBuilder : IEndpointConventionBuilder => routes.RequireAuthorization(policy => policy
            .AddAuthenticationSchemes(Scheme)
            .RequireAssertion(check => (check.Resource as HttpContext)?.Features.Get<Caller>()?.May(permission) == true));

    /// <summary>For a route that is open to anyone, and answers according to who calls.</summary>
    public static async Task<Caller?> FindCallerAsync(this HttpContext context) =>
        (await context.AuthenticateAsync(Scheme)).Succeeded ? context.Features.Get<Caller>() : null;

    private sealed class Authenticator(ICallerDirectory directory) : RequestAuthenticator
    {
        protected override async ValueTask<ProblemHttpResult?> FindRefusalAsync(HttpContext context)
        {
            var bearer = ReadBearer(context.Request);
            if ((bearer ?? LoginCookie.Read(context.Request)) is not { } secret)
            {
                return Refuse("Send an API key or a login session's token as Authorization: Bearer TOKEN.");
            }

            if (bearer is null && LoginCookie.FindRefusal(context.Request) is { } refusal) return refusal;

            var plausible = secret.Length <= MaxSecretLength && secret.All(c => char.IsBetween(c, '!', '~'));
            var caller = plausible ? await directory.FindBySecretAsync(secret, context.RequestAborted) : null;
            context.Features.Set(caller);
            return caller is null ? Refuse("The API key or login session is unknown, expired or revoked.") : null;
        }

        private static string? ReadBearer(HttpRequest request) =>
            AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header)
            && header.Scheme.Equals(Scheme, StringComparison.OrdinalIgnoreCase)
                ? header.Parameter
                : null;

        private static ProblemHttpResult Refuse(string detail) =>
            Problems.Of(StatusCodes.Status401Unauthorized, ProblemCodes.Unauthorized, detail);
    }
}
