using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Muster.Beacon.Protocol;

namespace Muster.Beacon.Clients;

/// <summary>
/// The claims of an HS256 connection token. System.IdentityModel is not used to check it: that refuses short secrets which
/// Centrifugo accepts, and <c>info</c> and <c>meta</c> have to be read from the payload's own bytes anyway.
/// </summary>
internal sealed record ConnectionToken(
    string User, long? ExpireAt, long NotBefore, string[] Channels, RawJson? Info, RawJson? Meta)
{
    /// <summary>Null unless the token is well formed and signed with the secret. An empty secret verifies nothing.</summary>
    public static ConnectionToken? Verify(string token, string secret)
    {
        if (secret == "" || token.Split('.', 4) is not [var header, var payload, var signature]) return null;

        var expected = HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes($"{header}.{payload}"));
        return CryptographicOperations.FixedTimeEquals(expected, Decode(signature))
            && JsonFields.Parse(Decode(header), json => json.Text("alg")) == "HS256"
                ? JsonFields.Parse(Decode(payload), Read)
                : null;
    }

    public bool IsValidAt(long unixSeconds) => NotBefore <= unixSeconds && unixSeconds < (ExpireAt ?? long.MaxValue);

    private static ConnectionToken Read(JsonElement json) => new(
        json.Text("sub"),
        (long?)json.Field("exp")?.GetDouble(),
        (long?)json.Field("nbf")?.GetDouble() ?? 0,
        json.Texts("channels"),
        json.Raw("info"),
        json.Raw("meta"));

    private static byte[] Decode(string part)
    {
        try
        {
            return Base64Url.DecodeFromChars(part);
        }
        catch (FormatException)
        {
            return [];
        }
    }
}
