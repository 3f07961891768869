using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts.Accounts;
using Muster.Hosting.Errors;

namespace Muster.Identity;

/// <summary>
/// Holds a browser's login session where no script can read it. It counts only together with <see cref="Header"/>, which another
/// origin cannot send, since no service answers a CORS preflight. SameSite alone would admit other ports and sibling hosts.
/// </summary>
public static class LoginCookie
{
    public const string Name = "muster_login";
    public const string Header = "X-Muster-CSRF";

    public static bool IsWanted(HttpRequest request) => request.Headers[Header] == "1";

    /// <returns>Null unless the cookie holds what looks like a login session's token.</returns>
    public static string? Read(HttpRequest request) =>
        request.Cookies[Name] is { } token && token.StartsWith(Login.TokenPrefix, StringComparison.Ordinal) ? token : null;

    /// <returns>Null if the request may use or be given the cookie.</returns>
    public static ProblemHttpResult? FindRefusal(HttpRequest request) =>
        !IsWanted(request) ? Problems.Forbidden($"The login cookie counts only together with the header {Header}: 1.")
        : request.Headers["Sec-Fetch-Site"].ToString() is "" or "same-origin" ? null
        : Problems.Forbidden("The login cookie is only for Muster's own page, and this request comes from another.");

    /// <param name="lifetime">Not a date, which a browser with a wrong clock would misjudge.</param>
    public static void Set(HttpContext context, string token, TimeSpan lifetime) =>
        context.Response.Cookies.Append(Name, token, OptionsFor(context.Request, lifetime));

    public static void Clear(HttpContext context) => context.Response.Cookies.Delete(Name, OptionsFor(context.Request, null));

    private static CookieOptions OptionsFor(HttpRequest request, TimeSpan? lifetime) => new()
    {
        Path = "/api",
        HttpOnly = true,
        SameSite = SameSiteMode.Strict,
        MaxAge = lifetime,

        // Origin tells of HTTPS that ends at a proxy which the Edge was not told to trust.
        Secure = request.Headers["X-Forwarded-Proto"] == "https"
            || request.Headers.Origin.ToString().StartsWith("https://", StringComparison.Ordinal),
    };
}
