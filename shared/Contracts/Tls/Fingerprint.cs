using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Muster.Contracts.Tls;

/// <summary>The SHA-256 of a certificate, written as 64 lower-case hexadecimal digits.</summary>
public sealed record Fingerprint
{
    /// <summary>Ends a sentence that refuses some other text.</summary>
    public const string Expected = "a certificate's SHA-256 fingerprint: 64 hexadecimal digits";

    private readonly string digits;

    private Fingerprint(string digits) => this.digits = digits.ToLowerInvariant();

    public static Fingerprint Of(X509Certificate certificate) => new(certificate.GetCertHashString(HashAlgorithmName.SHA256));

    /// <summary>Also reads capitals and colons, which is how OpenSSL and browsers show one. Null for anything else.</summary>
    public static Fingerprint? Parse(string? text) =>
        text?.Trim().Replace(":", "") is { Length: 2 * SHA256.HashSizeInBytes } digits && digits.All(char.IsAsciiHexDigit)
            ? new(digits)
            : null;

    public override string ToString() => digits;
}
