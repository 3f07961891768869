using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Hosting;
using Muster.Hosting.Calls;
using Muster.Hosting.Errors;

namespace Muster.Orchestrator.Logins.Oidc;

internal sealed class OidcOptions
{
    /// <summary>Empty turns the exchange off.</summary>
    public string Issuer { get; set; } = "";

    public string Audience { get; set; } = "";

    /// <summary>For an issuer that signs with a private key.</summary>
    public string JwksUrl { get; set; } = "";

    /// <summary>For one that signs with a shared secret, as older Supabase projects do.</summary>
    public string Secret { get; set; } = "";

    /// <summary>
    /// Believe an address that has no <c>email_verified</c>. Only for an issuer that confirms every address before sign-in.
    /// </summary>
    public bool TrustEmail { get; set; }
}

internal static class OidcSetup
{
    public static IServiceCollection AddOidc(this IServiceCollection services)
    {
        services.AddOptions<OidcOptions>()
            .BindConfiguration("Oidc")
            .Validate(o => o.Issuer == "" || o.Audience != "", "Oidc:Issuer needs Oidc:Audience.")
            .Validate(
                o => o.Issuer == "" || (o.JwksUrl == "") != (o.Secret == ""),
                "Oidc:Issuer needs one of Oidc:JwksUrl and Oidc:Secret.")
            .Validate(o => o.Secret == "" || Settings.IsSecret(o.Secret), $"Oidc:Secret must have {Settings.SecretRule}.")
            .Validate(o => o.JwksUrl == "" || IsSafe(o.JwksUrl), "Oidc:JwksUrl must be an https URL, or an http one on loopback.")
            .ValidateOnStart();
        return services
            .AddSingleton<IssuerKeys>()
            .AddSingleton<OidcTokens>()
            .AddOutageSign("The OpenID Connect issuer", ServiceClients.IsFailedCall)
            .AddServiceClient<IJwksSource>(WireJson.Options, (provider, http) =>
            {
                var url = provider.GetRequiredService<IOptions<OidcOptions>>().Value.JwksUrl;
                (http.BaseAddress, http.MaxResponseContentBufferSize) = (url == "" ? null : new(url), 1024 * 1024);
            });
    }

    private static bool IsSafe(string url) =>
        Settings.IsHttpUrl(url) && new Uri(url) is { Scheme: "https" } or { IsLoopback: true };
}
