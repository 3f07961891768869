using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Muster.Edge.Tls;

/// <summary>The certificate of an Edge that was given none. Nodes know it by its fingerprint, so it is never replaced.</summary>
internal static class SelfSignedCertificate
{
    private const UnixFileMode OwnerReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    /// <returns>The PEM file that holds both certificate and key, so that a crash cannot leave one without the other.</returns>
    public static string Ensure(string folder)
    {
        var file = Path.Combine(folder, "edge.pem");
        try
        {
            if (!File.Exists(file)) WritePrivately(file, Generate(TimeProvider.System.GetUtcNow()), overwrite: false);
        }
        catch (IOException) when (File.Exists(file))
        {
            // Another replica was quicker, and both use its certificate.
        }

        return file;
    }

    /// <summary>The file appears whole or not at all, and only its owner can read it.</summary>
    public static void WritePrivately(string path, string text, bool overwrite)
    {
        if (OperatingSystem.IsWindows()) throw new IOException("On Windows, the Edge must be given a certificate.");
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!, OwnerReadWrite | UnixFileMode.UserExecute);
        var draft = $"{path}.{Guid.NewGuid():N}";
        try
        {
            var options =
                new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = OwnerReadWrite };
            using (var file = new FileStream(draft, options))
            {
                file.Write(Encoding.ASCII.GetBytes(text));
                file.Flush(flushToDisk: true);
            }

            File.Move(draft, path, overwrite);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    private static string Generate(DateTimeOffset now)
    {
        // A pin ignores names and dates. These are for a client on this machine that is given the file as its authority.
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("localhost");
        names.AddIpAddress(IPAddress.Loopback);
        names.AddIpAddress(IPAddress.IPv6Loopback);

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=Muster", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new(ServerAuthentication)], critical: false));
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(20));
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }
}
