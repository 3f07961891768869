using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Muster.LocalServers;

public static class LoopbackPort
{
    // Below the range that Linux and macOS use for outgoing connections, one of which could otherwise take
    // a server's port while the server restarts.
    private const int First = 20_000;
    private const int Count = 12_000;

    private static readonly ConcurrentBag<Socket> Claims = [];

    private static int cursor = Random.Shared.Next(Count);

    /// <summary>A port that is free now, and that no other caller will be given, in this process or in another.</summary>
    public static int FindFree()
    {
        for (var tried = 0; tried < Count; tried++)
        {
            var port = First + (Interlocked.Increment(ref cursor) % Count);
            if (IsFree(port) && TryClaim(port)) return port;
        }

        throw new LocalServerException($"No loopback port from {First} to {First + Count - 1} is free.");
    }

    internal static async Task<bool> IsOpenAsync(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(IPAddress.Loopback, port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    // Its server may not listen for a while, so the claim is the UDP port of the same number, held until this process ends.
    private static bool TryClaim(int port)
    {
        var claim = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            claim.Bind(new IPEndPoint(IPAddress.Loopback, port));
            Claims.Add(claim);
            return true;
        }
        catch (SocketException ex) when (ex.SocketErrorCode is SocketError.AddressAlreadyInUse)
        {
            claim.Dispose();
            return false;
        }
    }

    private static bool IsFree(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException ex) when (ex.SocketErrorCode is SocketError.AddressAlreadyInUse)
        {
            return false;
        }
    }
}
