using System.Net;
using System.Net.Sockets;

namespace Muster.FaultHarness.Network;

/// <summary>A node's own way to the server. While it is cut, bytes wait and nothing is closed, so neither end is told.</summary>
public sealed class Cable : IAsyncDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, port: 0);
    private readonly CancellationTokenSource disposing = new();
    private readonly Task accepting;
    private volatile TaskCompletionSource whole = new();

    public Cable(Uri server)
    {
        Mend();
        listener.Start();
        Url = new($"http://{listener.LocalEndpoint}");
        accepting = AcceptAsync(server.Port);
    }

    public Uri Url { get; }

    public void Cut() => whole = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Mend() => whole.TrySetResult();

    public async ValueTask DisposeAsync()
    {
        await disposing.CancelAsync();
        await accepting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        listener.Dispose();
        disposing.Dispose();
    }

    private async Task AcceptAsync(int serverPort)
    {
        while (true) _ = JoinAsync(await listener.AcceptTcpClientAsync(disposing.Token), serverPort, disposing.Token);
    }

    private async Task JoinAsync(TcpClient node, int serverPort, CancellationToken ct)
    {
        using (node)
        using (var server = new TcpClient())
        {
            await server.ConnectAsync(IPAddress.Loopback, serverPort, ct);
            var (near, far) = (node.GetStream(), server.GetStream());
            await Task.WhenAny(CarryAsync(near, far, ct), CarryAsync(far, near, ct));
        }
    }

    private async Task CarryAsync(Stream from, Stream to, CancellationToken ct)
    {
        var buffer = new byte[16 * 1024];
        for (var count = -1; count != 0;)
        {
            count = await from.ReadAsync(buffer, ct);
            await whole.Task.WaitAsync(ct);
            await to.WriteAsync(buffer.AsMemory(0, count), ct);
        }
    }
}
