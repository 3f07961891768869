using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.Tokens;
using Refit;

namespace Muster.Orchestrator.Logins.Oidc;

internal interface IJwksSource
{
    [Get("")]
    Task<JsonElement> ReadAsync(CancellationToken ct);
}

/// <summary>The keys that the issuer signs with.</summary>
internal sealed class IssuerKeys(IServiceProvider services, IOptions<OidcOptions> options, TimeProvider time)
{
    private static readonly TimeSpan KeepFor = TimeSpan.FromMinutes(10);

    /// <summary>Anyone can send a token with an unknown key, and must not be able to flood the issuer that way.</summary>
    private static readonly TimeSpan MinBetweenFetches = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private Task<IList<SecurityKey>>? keys;
    private long fetchedAt;

    /// <param name="keyId">The one that a token names. If it is unknown, the issuer may have rotated its keys.</param>
    public Task<IList<SecurityKey>> GetAsync(string? keyId)
    {
        if (options.Value.Secret is { Length: > 0 } secret)
        {
            return Task.FromResult<IList<SecurityKey>>([new SymmetricSecurityKey(Encoding.UTF8.GetBytes(secret))]);
        }

        lock (gate)
        {
            var hasKey = keys is { IsCompletedSuccessfully: true } && keys.Result.Any(key => key.KeyId == keyId);
            if (keys is null || time.GetElapsedTime(fetchedAt) >= (hasKey ? KeepFor : MinBetweenFetches))
            {
                (keys, fetchedAt) = (FetchAsync(), time.GetTimestamp());
            }

            return keys;
        }
    }

    private async Task<IList<SecurityKey>> FetchAsync()
    {
        var document = await services.GetRequiredService<IJwksSource>().ReadAsync(CancellationToken.None);
        try
        {
            return new JsonWebKeySet(document.GetRawText()).GetSigningKeys();
        }
        catch (Exception ex) when (ex is ArgumentException or JsonException or InvalidOperationException)
        {
            throw new HttpRequestException("Oidc:JwksUrl did not answer with a set of keys.", ex);
        }
    }
}
