using System.Net;
using System.Net.Sockets;
using Muster.LocalServers;

namespace Muster.IntegrationTests.Compose;

/// <summary>Stands in for a DNS name with several addresses: each new connection goes to the next loopback port.</summary>
internal sealed class RoundRobin : IAsyncDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, LoopbackPort.FindFree());
    private readonly CancellationTokenSource stop = new();
    private readonly Task accepting;

    public RoundRobin(IReadOnlyList<int> ports)
    {
        listener.Start();
        accepting = AcceptAsync(ports);
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await accepting;
        listener.Dispose();
        stop.Dispose();
    }

    private async Task AcceptAsync(IReadOnlyList<int> ports)
    {
        List<Task> relays = [];
        try
        {
            while (true)
            {
                var caller = await listener.AcceptTcpClientAsync(stop.Token);
                relays.Add(RelayAsync(caller, ports[relays.Count % ports.Count]));
            }
        }
        catch (OperationCanceledException)
        {
            await Task.WhenAll(relays);
        }
    }

    private async Task RelayAsync(TcpClient caller, int port)
    {
        using (caller)
        using (var replica = new TcpClient { NoDelay = true })
        {
            try
            {
                caller.NoDelay = true;
                await replica.ConnectAsync(IPAddress.Loopback, port, stop.Token);
                var (near, far) = (caller.GetStream(), replica.GetStream());
                await Task.WhenAny(near.CopyToAsync(far, stop.Token), far.CopyToAsync(near, stop.Token));
            }
            catch (Exception ex) when (ex is SocketException or OperationCanceledException)
            {
                // The caller sees its connection close.
            }
        }
    }
}
