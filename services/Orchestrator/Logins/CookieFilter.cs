using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts.Accounts;
using Muster.Identity;

namespace Muster.Orchestrator.Logins;

/// <summary>Gives the web page a cookie wherever another caller would be given a login session's token.</summary>
internal sealed class CookieFilter(TimeProvider time) : IEndpointFilter
{
    public async ValueTask<object?> InvokeAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var http = context.HttpContext;
        http.Response.Headers.CacheControl = "no-store";
        if (!LoginCookie.IsWanted(http.Request)) return await next(context);

        // Or another site could sign the visitor in to an account of its choosing.
        if (LoginCookie.FindRefusal(http.Request) is { } refusal) return refusal;

        var answer = await next(context);
        if (answer is not INestedHttpResult { Result: Ok<Login> { Value: { } login } }) return answer;

        LoginCookie.Set(http, login.Token, login.ExpiresAt - time.GetUtcNow());
        return TypedResults.Ok(new CookieLogin(login.ExpiresAt, login.User));
    }
}
