using System.Globalization;
using Microsoft.AspNetCore.Http;
using Muster.Contracts.Nodes;
using NSec.Cryptography;

namespace Muster.Fleet.Signatures;

/// <summary>The four signing headers of a request, once they are known to be well formed.</summary>
internal sealed record SignedRequest(byte[] PublicKey, string Timestamp, string Nonce, byte[] Signature)
{
    private static readonly SignatureAlgorithm Ed25519 = SignatureAlgorithm.Ed25519;

    public long UnixMilliseconds => long.Parse(Timestamp, CultureInfo.InvariantCulture);

    /// <param name="fault">Names the header that is wrong, when the answer is null.</param>
    public static SignedRequest? Read(IHeaderDictionary headers, out string fault)
    {
        var key = FromBase64(headers[RequestSignature.KeyHeader].ToString(), Ed25519.PublicKeySize);
        var signature = FromBase64(headers[RequestSignature.SignatureHeader].ToString(), Ed25519.SignatureSize);
        var timestamp = headers[RequestSignature.TimestampHeader].ToString();
        var nonce = headers[RequestSignature.NonceHeader].ToString();
        var isTime = long.TryParse(timestamp, NumberStyles.None, null, out _);
        fault =
            key is null ? $"{RequestSignature.KeyHeader} must be a raw 32-byte Ed25519 public key in base64."
            : signature is null ? $"{RequestSignature.SignatureHeader} must be a 64-byte Ed25519 signature in base64."
            : !isTime ? $"{RequestSignature.TimestampHeader} must be Unix milliseconds."
            : !Guid.TryParse(nonce, out _) ? $"{RequestSignature.NonceHeader} must be a UUID."
            : "";
        return fault.Length == 0 ? new(key!, timestamp, nonce, signature!) : null;
    }

    public bool Covers(string method, string pathAndQuery, byte[] body) =>
        NSec.Cryptography.PublicKey.TryImport(Ed25519, PublicKey, KeyBlobFormat.RawPublicKey, out var key)
        && Ed25519.Verify(key!, RequestSignature.Message(method, pathAndQuery, Timestamp, Nonce, body), Signature);

    private static byte[]? FromBase64(string text, int length)
    {
        var bytes = new byte[length];
        return Convert.TryFromBase64String(text, bytes, out var written) && written == length ? bytes : null;
    }
}
