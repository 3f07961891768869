using System.Net;
using System.Net.Sockets;
using System.Text;
using Muster.LocalServers;

namespace Muster.FaultTests.Stores.Servers;

/// <summary>Stands between clients and a server on loopback. It sees bytes as Latin-1 text, a read at a time.</summary>
public sealed class TcpRelay : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, LoopbackPort.FindFree());
    private readonly int serverPort;
    private Trap? trap;

    public TcpRelay(int serverPort)
    {
        this.serverPort = serverPort;
        listener.Start();
        _ = AcceptAsync();
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public Func<string, string> EditAnswer { get; init; } = answer => answer;

    /// <summary>Lets the next request with this text through, and cuts its connection when the server answers.</summary>
    public Task LoseAnswerToAsync(string text) =>
        (trap = new(text, new(TaskCreationOptions.RunContinuationsAsynchronously))).Sprung.Task;

    public void Dispose() => listener.Dispose();

    private static async Task PumpAsync(TcpClient from, TcpClient to, Func<string, string?> pass)
    {
        var buffer = new byte[64 * 1024];
        while (await from.GetStream().ReadAsync(buffer) is > 0 and var count)
        {
            if (pass(Encoding.Latin1.GetString(buffer, 0, count)) is not { } text) return;
            await to.GetStream().WriteAsync(Encoding.Latin1.GetBytes(text));
        }
    }

    // Both loops end by an exception when a socket closes, which is all that there is to do about it.
    private async Task AcceptAsync()
    {
        while (true) _ = ServeAsync(await listener.AcceptTcpClientAsync());
    }

    private async Task ServeAsync(TcpClient accepted)
    {
        using var client = accepted;
        using var server = new TcpClient();
        (client.NoDelay, server.NoDelay) = (true, true);
        await server.ConnectAsync(IPAddress.Loopback, serverPort);

        Trap? caught = null;
        await Task.WhenAny(PumpAsync(client, server, Request), PumpAsync(server, client, Answer));

        string Request(string request)
        {
            if (trap is { } set && request.Contains(set.Text)) caught ??= Interlocked.Exchange(ref trap, null);
            return request;
        }

        string? Answer(string answer)
        {
            caught?.Sprung.SetResult();
            return caught is null ? EditAnswer(answer) : null;
        }
    }

    private sealed record Trap(string Text, TaskCompletionSource Sprung);
}
