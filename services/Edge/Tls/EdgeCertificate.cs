using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Muster.Contracts.Tls;
using Muster.Hosting;

namespace Muster.Edge.Tls;

/// <summary>The certificate that the Edge shows, with its key and the rest of its chain.</summary>
public sealed class EdgeCertificate
{
    private EdgeCertificate(X509Certificate2 leaf, X509Certificate2Collection chain) =>
        (Leaf, Chain, Fingerprint, NeedsPinning) = (leaf, chain, Fingerprint.Of(leaf), !IsTrustedBySystem(leaf, chain));

    public X509Certificate2 Leaf { get; }

    public X509Certificate2Collection Chain { get; }

    public Fingerprint Fingerprint { get; }

    /// <summary>
    /// False for one from a public authority: nodes can check that themselves, and a pin would break at each renewal.
    /// </summary>
    public bool NeedsPinning { get; }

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
        try
        {
            X509Certificate2Collection all = [];
            all.ImportFromPemFile(certificateFile);
            return new(X509Certificate2.CreateFromPemFile(certificateFile, keyFile), [.. all.Skip(1).ToArray()]);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"The Edge's certificate or key cannot be read: {ex.Message}", ex);
        }
        catch (Exception ex) when (ex is CryptographicException or ArgumentException)
        {
            throw new IOException(
                $"{certificateFile} must begin with a PEM certificate, and {keyFile} must hold its key, unencrypted.", ex);
        }
    }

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
