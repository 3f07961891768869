using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>
/// The option <c>sslrootcert=FILE</c>, named as in a PostgreSQL URL. StackExchange.Redis has no way to name a private authority
/// in its configuration string.
/// </summary>
internal static partial class RedisAuthority
{
    /// <returns>The address without the option, and the option's file if it had one.</returns>
    public static (string Address, string? File) Split(string text) => Option().Match(text) is { Success: true } option
        ? (text.Remove(option.Index, option.Length), Uri.UnescapeDataString(option.Groups["file"].Value.Trim()))
        : (text, null);

    /// <summary>Turns TLS on, and accepts only a certificate for the server's name from an authority in the PEM file.</summary>
    /// <exception cref="FormatException">The file cannot be read, or holds no certificate.</exception>
    public static void TrustOnly(this ConfigurationOptions address, string file)
    {
        X509Certificate2Collection roots = [];
        try
        {
            roots.ImportFromPemFile(file);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new FormatException($"{file} cannot be read.", ex);
        }

        if (roots.Count == 0) throw new FormatException($"{file} holds no certificate.");
        address.Ssl = true;
        address.SslClientAuthenticationOptions = host =>
        {
            var policy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            policy.CustomTrustStore.AddRange(roots);
            return new() { TargetHost = host, CertificateChainPolicy = policy };
        };
    }

    [GeneratedRegex(@"([?&]|,\s*)sslrootcert=(?<file>[^,&]*)", RegexOptions.IgnoreCase)]
    private static partial Regex Option();
}
