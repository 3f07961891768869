using System.Security.Cryptography;
using NSec.Cryptography;

namespace Muster.Node.Identity;

/// <summary>The Ed25519 key that is a node's identity.</summary>
public sealed class NodeKey : IDisposable
{
    private static readonly SignatureAlgorithm Algorithm = SignatureAlgorithm.Ed25519;

    private readonly Key key;

    private NodeKey(Key key)
    {
        this.key = key;
        PublicKey = Convert.ToBase64String(key.PublicKey.Export(KeyBlobFormat.RawPublicKey));
    }

    /// <summary>The raw 32 bytes, in base64.</summary>
    public string PublicKey { get; }

    private static KeyCreationParameters Exportable => new() { ExportPolicy = KeyExportPolicies.AllowPlaintextExport };

    public static NodeKey Generate() => new(Key.Create(Algorithm, Exportable));

    /// <summary>Reads PKCS #8 in PEM, as OpenSSL writes it. Null if the text holds no Ed25519 private key.</summary>
    public static NodeKey? FromPem(string text) =>
        PemEncoding.TryFind(text, out var pem)
        && Key.TryImport(
            Algorithm, Convert.FromBase64String(text[pem.Base64Data]), KeyBlobFormat.PkixPrivateKey, out var key, Exportable)
            ? new NodeKey(key!)
            : null;

    public string ToPem() => PemEncoding.WriteString("PRIVATE KEY", key.Export(KeyBlobFormat.PkixPrivateKey)) + "\n";

    /// <returns>The signature, in base64.</returns>
    public string Sign(ReadOnlySpan<byte> message) => Convert.ToBase64String(Algorithm.Sign(key, message));

    public void Dispose() => key.Dispose();
}
