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
    private ReservedPort(Socket socket)
    {
        Socket = socket;
        Url = LocalUrl((IPEndPoint)socket.LocalEndPoint!);
    }

    public Socket Socket { get; }

    /// <summary>The address by which this machine reaches the port.</summary>
    public string Url { get; }

    public static ReservedPort OnLoopback() => On(new(IPAddress.Loopback, 0));

    public static ReservedPort On(IPEndPoint address)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            if (address.Address.Equals(IPAddress.IPv6Any)) socket.DualMode = true;
            socket.Bind(address);
            socket.Listen();
            return new ReservedPort(socket);
        }
        catch (SocketException ex)
        {
            socket?.Dispose();
            throw new CommandException(Explain(ex, address), ex);
        }
    }

    public void Dispose() => Socket.Dispose();

    internal static string LocalUrl(IPEndPoint bound) =>
        bound.Address.Equals(IPAddress.Any) || bound.Address.Equals(IPAddress.IPv6Any)
            ? $"http://127.0.0.1:{bound.Port}"
            : $"http://{bound}";

    private static string Explain(SocketException failure, IPEndPoint address) => failure.SocketErrorCode switch
    {
        SocketError.AddressAlreadyInUse =>
            $"Port {address.Port} is already in use. Stop what is using it, or choose another with --port.",
        SocketError.AccessDenied => $"This user may not listen on port {address.Port}. Choose one above 1023 with --port.",
        SocketError.AddressNotAvailable => $"{address.Address} is not an address of this machine. Choose another with --host.",
        _ => $"Cannot listen on {address}: {failure.Message}.",
    };
}
