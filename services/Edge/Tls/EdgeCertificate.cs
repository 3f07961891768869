using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Muster.Contracts.Tls;
using Muster.Hosting;

namespace Muster.Edge.Tls;

/// <summary>The certificate that the Edge shows, with its key and the rest of its chain.</summary>
public sealed class EdgeCertificate
{
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    private EdgeCertificate(X509Certificate2 leaf, X509Certificate2Collection chain)
    {
        (Leaf, Chain, Fingerprint) = (leaf, chain, Fingerprint.Of(leaf));
        TrustedNames = IsTrustedBySystem(leaf, chain) ? [.. NamesOf(leaf)] : [];
    }

    public X509Certificate2 Leaf { get; }

    public X509Certificate2Collection Chain { get; }

    public Fingerprint Fingerprint { get; }

    /// <summary>The hosts as which others can check it with no pin. None unless the system trusts its issuer.</summary>
    public IReadOnlyList<string> TrustedNames { get; }

    /// <exception cref="IOException">The files cannot be read, or are not a certificate and its key.</exception>
    public static EdgeCertificate Load(CertificateOptions options) => options switch
    {
        { Certificate.Length: > 0, CertificateKey.Length: > 0 } => Read(options.Certificate, options.CertificateKey),
        { Certificate.Length: > 0 } => Read(options.Certificate, options.Certificate),
        { CertificateKey.Length: > 0 } => throw Settings.Refusal("Edge:CertificateKey needs Edge:Certificate."),
        { CertificateFolder.Length: > 0 } => ReadOwn(options.CertificateFolder),
        _ => throw Settings.Refusal("HTTPS needs Edge:Certificate, or Edge:CertificateFolder to keep a generated one in."),
    };

    private static EdgeCertificate ReadOwn(string folder)
    {
        try
        {
            var file = SelfSignedCertificate.Ensure(folder);
            var own = Read(file, file);

            // For the operator of a container, which has no OpenSSL to work it out with.
            var (note, text) = (Path.Combine(folder, "fingerprint"), $"{own.Fingerprint}\n");
            if (!File.Exists(note) || File.ReadAllText(note) != text)
            {
                SelfSignedCertificate.WritePrivately(note, text, overwrite: true);
            }

            return own;
        }
        catch (UnauthorizedAccessException ex)
        {
            throw new IOException($"The Edge's certificate cannot be kept in {folder}: {ex.Message}", ex);
        }
    }

    private static EdgeCertificate Read(string certificateFile, string keyFile)
    {
        var (certificates, key) = (ReadText(certificateFile), ReadText(keyFile));
        X509Certificate2Collection all = [];
        X509Certificate2 leaf;
        try
        {
            all.ImportFromPem(certificates);
            leaf = X509Certificate2.CreateFromPem(certificates, key);
        }
        catch (Exception ex) when (ex is CryptographicException or ArgumentException)
        {
            throw new IOException(
                all.Count == 0 ? $"{certificateFile} holds no PEM certificate."
                : key.Contains("ENCRYPTED", StringComparison.Ordinal) ? $"The key in {keyFile} must not be encrypted."
                : !key.Contains("PRIVATE KEY", StringComparison.Ordinal) ? $"{keyFile} holds no PEM key. Name the key's file too."
                : $"The key in {keyFile} is not that of the first certificate in {certificateFile}, which must be the server's.",
                ex);
        }

        var limits = leaf.Extensions.OfType<X509EnhancedKeyUsageExtension>();
        return limits.All(limit => limit.EnhancedKeyUsages[ServerAuthentication] is not null)
            ? new(leaf, [.. all.Skip(1).ToArray()])
            : throw new IOException($"The certificate in {certificateFile} is not for use by a server.");
    }

    private static string ReadText(string file)
    {
        try
        {
            return File.ReadAllText(file);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"The Edge's certificate or key cannot be read: {ex.Message}", ex);
        }
    }

    private static IEnumerable<string> NamesOf(X509Certificate2 leaf) => leaf.Extensions
        .OfType<X509SubjectAlternativeNameExtension>()
        .SelectMany(names => names.EnumerateDnsNames().Concat(names.EnumerateIPAddresses().Select(address => $"{address}")));

    private static bool IsTrustedBySystem(X509Certificate2 leaf, X509Certificate2Collection chain)
    {
        using var path = new X509Chain
        {
            ChainPolicy = { RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true },
        };
        path.ChainPolicy.ExtraStore.AddRange(chain);
        return path.Build(leaf);
    }
}
