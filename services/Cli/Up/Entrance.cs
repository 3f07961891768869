using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using Muster.Contracts.Tls;
using Muster.Edge.Tls;

namespace Muster.Cli.Up;

/// <summary>How callers reach the Edge, and how they know it.</summary>
/// <param name="Url">From this machine.</param>
/// <param name="NetworkUrl">From another, if the Edge listens beyond loopback and this machine has an address there.</param>
/// <param name="Certificate">Null under plain HTTP.</param>
internal sealed record Entrance(string Url, string? NetworkUrl = null, EdgeCertificate? Certificate = null)
{
    /// <summary>Callers on this machine always pin: even a public authority's certificate is not for 127.0.0.1.</summary>
    public Fingerprint? Fingerprint => Certificate?.Fingerprint;

    public static CertificateOptions CertificateOf(UpOptions options) => new()
    {
        Certificate = options.Certificate,
        CertificateKey = options.CertificateKey,
        CertificateFolder = Path.Combine(options.DataFolder, "tls"),
    };

    public static Entrance Of(UpOptions options, ReservedPort port)
    {
        var bound = options.Listen.Address;
        var address = IPAddress.IsLoopback(bound) ? null : ReservedPort.IsEveryAddress(bound) ? FindNetworkAddress() : bound;
        return new(
            port.Url,
            address is null ? null : $"{new Uri(port.Url).Scheme}://{new IPEndPoint(address, port.Number)}",
            options.UsesHttps ? EdgeCertificate.Load(CertificateOf(options)) : null);
    }

    // An interface with a gateway comes first, since those without are mostly bridges to containers and virtual machines.
    private static IPAddress? FindNetworkAddress() => NetworkInterface.GetAllNetworkInterfaces()
        .Where(link => link.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown)
        .Select(link => link.GetIPProperties())
        .OrderByDescending(link => link.GatewayAddresses.Any(gateway => !ReservedPort.IsEveryAddress(gateway.Address)))
        .SelectMany(link => link.UnicastAddresses, (_, unicast) => unicast.Address)
        .FirstOrDefault(address => address.AddressFamily == AddressFamily.InterNetwork && !IPAddress.IsLoopback(address));
}
