using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Muster.Contracts.Tls;

/// <summary>How a node or a command reaches the Edge, by HTTP and by WebSocket, and knows that it is the Edge.</summary>
public static class ServerTransport
{
    /// <param name="pinned">The one certificate to accept. Without it, the system's authorities and the host name decide.</param>
    public static SocketsHttpHandler Create(Uri server, Fingerprint? pinned) => new()
    {
        // A redirect would break a signature or turn a POST into a GET, and could lead from HTTPS to plain HTTP.
        AllowAutoRedirect = false,

        // A proxy from the environment cannot reach this machine's loopback.
        UseProxy = !server.IsLoopback,
        SslOptions = { RemoteCertificateValidationCallback = (_, certificate, _, errors) => Accept(certificate, errors, pinned) },
    };

    // Refuses by throwing, because a plain "false" reaches the caller without its reason.
    private static bool Accept(X509Certificate? certificate, SslPolicyErrors errors, Fingerprint? pinned)
    {
        if (certificate is null) return false;
        if (pinned is not null)
        {
            var shown = Fingerprint.Of(certificate);
            return shown == pinned
                ? true
                : throw new UntrustedServerException($"its certificate has the fingerprint {shown}, not {pinned}");
        }

        return errors == SslPolicyErrors.None ? true : throw new UntrustedServerException(
            errors.HasFlag(SslPolicyErrors.RemoteCertificateChainErrors)
                ? "its certificate has expired, or is not from an authority that this machine trusts"
                : "its certificate is for another name");
    }
}

/// <summary>The handshake was broken off, so nothing was sent. The message goes on from "The server is not trusted:".</summary>
public sealed class UntrustedServerException(string message) : AuthenticationException(message);
