namespace Muster.Edge.Tls;

/// <summary>Where the certificate for the Edge's <c>https://</c> addresses comes from. Empty counts as unset.</summary>
public sealed class CertificateOptions
{
    /// <summary>A PEM file: the certificate, then its chain.</summary>
    public string? Certificate { get; set; }

    /// <summary>A PEM file with its unencrypted key. Not needed if the certificate's own file has it.</summary>
    public string? CertificateKey { get; set; }

    /// <summary>Without a certificate, one is made once and kept here. Replicas must share the folder.</summary>
    public string? CertificateFolder { get; set; }
}
