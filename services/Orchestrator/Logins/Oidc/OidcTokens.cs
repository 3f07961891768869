using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Muster.Orchestrator.Accounts;

namespace Muster.Orchestrator.Logins.Oidc;

internal abstract record OidcReading
{
    /// <param name="Identity">The issuer and the subject.</param>
    /// <param name="VerifiedEmail">Null unless the issuer vouches for it.</param>
    public sealed record Valid(string Identity, string? VerifiedEmail) : OidcReading;

    public sealed record Refused(string Reason) : OidcReading;
}

internal sealed class OidcTokens(IssuerKeys keys, IOptions<OidcOptions> options)
{
    private const int MaxSubjectLength = 255;

    private static readonly JsonWebTokenHandler Handler = new();

    // With a published key, a symmetric algorithm would let anyone sign by using that key as the secret.
    private static readonly string[] Symmetric = ["HS256", "HS384", "HS512"];
    private static readonly string[] Asymmetric =
        ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"];

    public async Task<OidcReading> ReadAsync(string jwt, CancellationToken ct)
    {
        var issuer = options.Value;
        if (issuer.Issuer == "") return new OidcReading.Refused("This server has no OpenID Connect issuer configured.");
        if (Parse(jwt) is not { } token) return new OidcReading.Refused("The token is not a JWT.");

        var check = await Handler.ValidateTokenAsync(token, new()
        {
            ValidIssuer = issuer.Issuer,
            ValidAudience = issuer.Audience,
            IssuerSigningKeys = await keys.GetAsync(token.Kid).WaitAsync(ct),
            ValidAlgorithms = issuer.Secret == "" ? Asymmetric : Symmetric,
            ClockSkew = TimeSpan.FromSeconds(60),
        });
        if (!check.IsValid) return new OidcReading.Refused($"The token is refused: {Explain(check.Exception)}.");
        if (token.Subject.Length is 0 or > MaxSubjectLength || token.Subject.Any(char.IsControl))
        {
            return new OidcReading.Refused("The token has no subject.");
        }

        // Some issuers write the claim as text.
        var isVerified = token.TryGetClaim("email_verified", out var claim) ? claim.Value == "true" : issuer.TrustEmail;
        string? email = null;
        if (isVerified
            && token.TryGetPayloadValue("email", out string? typed)
            && typed is not null
            && EmailAddresses.Normalise(typed, out var address) is null)
        {
            email = address;
        }

        return new OidcReading.Valid($"{issuer.Issuer} {token.Subject}", email);
    }

    private static JsonWebToken? Parse(string jwt)
    {
        try
        {
            return Handler.ReadJsonWebToken(jwt);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private static string Explain(Exception refusal) => refusal switch
    {
        SecurityTokenExpiredException or SecurityTokenNotYetValidException or SecurityTokenNoExpirationException
            or SecurityTokenInvalidLifetimeException => "it has expired, is not valid yet, or has no expiry",
        SecurityTokenInvalidAudienceException => "it is for another audience",
        SecurityTokenInvalidIssuerException => "it is from another issuer",
        _ => "its signature is not the issuer's",
    };
}
