using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Muster.Contracts.Tls;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Tls;

/// <summary>
/// A private root, an intermediate, and a server's certificate for the name <c>localhost</c> alone, as PEM files.
/// </summary>
internal sealed class TestAuthority : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly DateTimeOffset now = DateTimeOffset.UtcNow;

    public TestAuthority()
    {
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("localhost");
        var mayIssue = X509BasicConstraintsExtension.CreateForCertificateAuthority();
        using var root = Issue($"Root {Guid.NewGuid()}", issuer: null, mayIssue);
        using var intermediate = Issue($"Intermediate {Guid.NewGuid()}", root, mayIssue);
        using var server = Issue("localhost", intermediate, names.Build());
        using var key = server.GetECDsaPrivateKey()!;

        Fingerprint = Fingerprint.Of(server);
        File.WriteAllText(RootFile, root.ExportCertificatePem());
        File.WriteAllText(ChainFile, $"{server.ExportCertificatePem()}\n{intermediate.ExportCertificatePem()}\n");
        File.WriteAllText(KeyFile, key.ExportPkcs8PrivateKeyPem());
    }

    public Fingerprint Fingerprint { get; }

    public string RootFile => folder.PathOf("root.pem");

    public string ChainFile => folder.PathOf("chain.pem");

    public string KeyFile => folder.PathOf("key.pem");

    public void Dispose() => folder.Dispose();

    private X509Certificate2 Issue(string name, X509Certificate2? issuer, X509Extension extension)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request =
            new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256) { CertificateExtensions = { extension } };
        if (issuer is null) return request.CreateSelfSigned(now.AddDays(-1), now.AddDays(1));

        using var issued = request.Create(issuer, now.AddDays(-1), now.AddDays(1), RandomNumberGenerator.GetBytes(8));
        return issued.CopyWithPrivateKey(key);
    }
}
