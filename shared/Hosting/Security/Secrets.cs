using System.Security.Cryptography;
using System.Text;
using Microsoft.Extensions.Options;

namespace Muster.Hosting.Security;

/// <summary>Makes the API keys and join tokens that users are given. Only their hashes are stored.</summary>
public sealed class Secrets(IOptions<InternalOptions> options)
{
    private const int SecretBytes = 24;

    /// <summary>One round is enough: unlike a password, a random secret cannot be guessed from a list.</summary>
    public static byte[] Hash(string secret) => SHA256.HashData(Encoding.UTF8.GetBytes(secret));

    /// <summary>
    /// Random, unless the request has an idempotency key. Its retry must be shown the same secret, which was not stored, so
    /// that one is derived from the caller and the key.
    /// </summary>
    public string Make(string prefix, Guid caller = default, string? idempotencyKey = null)
    {
        var bytes = idempotencyKey is null
            ? RandomNumberGenerator.GetBytes(SecretBytes)
            : HMACSHA256.HashData(Hash(options.Value.Secret), Encoding.UTF8.GetBytes($"{prefix}|{caller}|{idempotencyKey}"));
        return prefix + Convert.ToHexStringLower(bytes, 0, SecretBytes);
    }
}
