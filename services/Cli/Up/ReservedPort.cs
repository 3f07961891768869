using System.Net;
using System.Net.Sockets;
using Muster.Cli.Output;

namespace Muster.Cli.Up;

/// <summary>
/// A socket that listens before its service exists. So every address is known from the start, nothing can take the port
/// meanwhile, and a caller that comes early waits instead of being refused.
/// </summary>
internal sealed class ReservedPort : IDisposable
{
    private ReservedPort(Socket socket, string scheme)
    {
        Socket = socket;
        Url = LocalUrl((IPEndPoint)socket.LocalEndPoint!, scheme);
    }

    public Socket Socket { get; }

    public int Number => ((IPEndPoint)Socket.LocalEndPoint!).Port;

    /// <summary>The address by which this machine reaches the port.</summary>
    public string Url { get; }

    public static ReservedPort OnLoopback() => On(new(IPAddress.Loopback, 0));

    /// <param name="option">What to tell the user to change, if the port cannot be had.</param>
    public static ReservedPort On(IPEndPoint address, string scheme = "http", string option = "--port")
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            if (address.Address.Equals(IPAddress.IPv6Any)) socket.DualMode = true;
            socket.Bind(address);
            socket.Listen();
            return new ReservedPort(socket, scheme);
        }
        catch (SocketException ex)
        {
            socket?.Dispose();
            throw new CommandException(Explain(ex, address, option), ex);
        }
    }

    public void Dispose() => Socket.Dispose();

    internal static bool IsEveryAddress(IPAddress address) => address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    internal static string LocalUrl(IPEndPoint bound, string scheme = "http") =>
        IsEveryAddress(bound.Address) ? $"{scheme}://127.0.0.1:{bound.Port}" : $"{scheme}://{bound}";

    private static string Explain(SocketException failure, IPEndPoint address, string option) => failure.SocketErrorCode switch
    {
        SocketError.AddressAlreadyInUse =>
            $"Port {address.Port} is already in use. Stop what is using it, or choose another with {option}.",
        SocketError.AccessDenied => $"This user may not listen on port {address.Port}. Choose one above 1023 with {option}.",
        SocketError.AddressNotAvailable => $"{address.Address} is not an address of this machine. Choose another with --host.",
        _ => $"Cannot listen on {address}: {failure.Message}.",
    };
}
