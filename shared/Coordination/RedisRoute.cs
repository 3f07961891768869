using System.Net;
using System.Net.Sockets;
using StackExchange.Redis;
using StackExchange.Redis.Configuration;

namespace Muster.Coordination;

/// <summary>
/// Lets StackExchange.Redis believe in one server, and decides which that is. A move cuts the client's sockets, so commands under
/// way fail at once, and the client reconnects and subscribes again as after any break. It is never connected to two primaries.
/// </summary>
internal sealed class RedisRoute : Tunnel, IDisposable
{
    private readonly Dictionary<ConnectionType, Socket> sockets = [];
    private readonly bool isSslHostGiven;
    private EndPoint? server;

    public RedisRoute(ConfigurationOptions options)
    {
        (Options, options.Tunnel) = (options, this);
        isSslHostGiven = !string.IsNullOrEmpty(options.SslHost);
    }

    /// <summary>What to connect with.</summary>
    public ConfigurationOptions Options { get; }

    public void MoveTo(EndPoint? next)
    {
        lock (sockets)
        {
            server = next;
            if (!isSslHostGiven) Options.SslHost = (next as DnsEndPoint)?.Host ?? (next as IPEndPoint)?.Address.ToString();
            foreach (var socket in sockets.Values) socket.Dispose();
            sockets.Clear();
        }
    }

    public void Dispose() => MoveTo(null);

    // No socket of the client's own: one that it opened during a move could be missed, and stay with the old server.
    public override ValueTask<EndPoint?> GetSocketConnectEndpointAsync(EndPoint endpoint, CancellationToken cancellationToken) =>
        default;

    public override async ValueTask<Stream?> BeforeAuthenticateAsync(
        EndPoint endpoint, ConnectionType connectionType, Socket? socket, CancellationToken cancellationToken)
    {
        Socket own;
        EndPoint target;
        lock (sockets)
        {
            target = server ?? throw new IOException("No Redis Sentinel has named a primary yet.");
            sockets.GetValueOrDefault(connectionType)?.Dispose();
            own = sockets[connectionType] = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        }

        await own.ConnectAsync(target, cancellationToken);
        return new NetworkStream(own, ownsSocket: true);
    }
}
