using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Muster.Contracts.Realtime;

namespace Muster.Centrifugo.Tokens;

/// <summary>Signs and reads the JWTs that open a WebSocket.</summary>
public sealed class ConnectionTokens(IOptions<CentrifugoOptions> options, TimeProvider time)
{
    /// <summary>Centrifugo refuses a token whose <c>nbf</c> lies ahead of its own clock, by however little.</summary>
    private const int BackdateSeconds = 60;

    private static readonly JsonWebTokenHandler Handler = new() { SetDefaultTimesOnTokenCreation = false };

    private readonly SymmetricSecurityKey key = new(Encoding.UTF8.GetBytes(options.Value.TokenSecret));

    public RealtimeToken ForNode(Guid id, byte[] publicKey, DateTimeOffset registeredAt, string url)
    {
        var keyHash = Convert.ToHexStringLower(SHA256.HashData(publicKey));
        return Issue(
            id, new(ConnectionKind.Node, keyHash, "compute", registeredAt.ToUnixTimeSeconds()), [Channels.Node(id)], url);
    }

    public RealtimeToken ForUser(Guid id, Guid credentialId, string url) =>
        Issue(id, new(ConnectionKind.Portal, Credential: credentialId), channels: null, url);

    /// <returns>The claims of a token that Muster signed, expired or not; null for any other text.</returns>
    public async Task<ConnectionClaims?> ReadAsync(string jwt)
    {
        var check = await Handler.ValidateTokenAsync(jwt, new()
        {
            IssuerSigningKey = key,
            ValidAlgorithms = [SecurityAlgorithms.HmacSha256],
            RequireAudience = false,
            ValidateIssuer = false,
            ValidateLifetime = false,
        });
        if (check is not { IsValid: true, SecurityToken: JsonWebToken token }) return null;
        return JsonSerializer.Deserialize<ConnectionClaims>(
            Base64UrlEncoder.DecodeBytes(token.EncodedPayload), CentrifugoJson.Options);
    }

    private RealtimeToken Issue(Guid subject, ConnectionMeta meta, string[]? channels, string url)
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var expiry = now + (long)meta.Lifetime.TotalSeconds;
        var claims = new ConnectionClaims(
            subject, expiry, now, now - BackdateSeconds, Guid.NewGuid(), channels, new(meta.Kind, meta.PubkeyHash), meta);
        var payload = JsonSerializer.Serialize(claims, CentrifugoJson.Options);
        return new(Handler.CreateToken(payload, new SigningCredentials(key, SecurityAlgorithms.HmacSha256)), expiry, url);
    }
}
