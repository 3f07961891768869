using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Muster.TestSupport;

namespace Muster.IntegrationTests.CentrifugoClient;

/// <summary>A loopback server whose WebSockets say only what a test tells them to.</summary>
internal sealed class ScriptedServer : IAsyncDisposable
{
    private readonly Channel<ScriptedSocket> sockets = Channel.CreateUnbounded<ScriptedSocket>();
    private LoopbackServer host = null!;

    public Uri Url => new(host.Url);

    public Uri SocketUrl => new($"ws://{Url.Authority}/socket");

    /// <param name="http">Answers every other path.</param>
    public static async Task<ScriptedServer> StartAsync(RequestDelegate? http = null)
    {
        var server = new ScriptedServer();
        server.host = await LoopbackServer.StartAsync(
            context => context.Request.Path == "/socket" ? server.ServeSocketAsync(context) : http!(context));
        return server;
    }

    public Task<ScriptedSocket> AcceptAsync() => sockets.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    /// <summary>A transport that reaches this server whatever host a URL names.</summary>
    public SocketsHttpHandler CreateTunnel() => new()
    {
        UseProxy = false,
        ConnectCallback = async (_, ct) =>
        {
            var client = new TcpClient();
            await client.ConnectAsync(IPAddress.Loopback, Url.Port, ct);
            return client.GetStream();
        },
    };

    public ValueTask DisposeAsync() => host.DisposeAsync();

    private async Task ServeSocketAsync(HttpContext context)
    {
        using var webSocket = await context.WebSockets.AcceptWebSocketAsync();
        var socket = new ScriptedSocket(webSocket, context.Abort);
        sockets.Writer.TryWrite(socket);
        await socket.PumpAsync();
    }
}

internal sealed class ScriptedSocket(WebSocket socket, Action abort)
{
    private readonly Channel<string> frames = Channel.CreateUnbounded<string>();
    private readonly Lock gate = new();
    private Task lastWrite = Task.CompletedTask;

    /// <summary>What the client sent. Ends when the connection does.</summary>
    public ChannelReader<string> Frames => frames.Reader;

    public Task<string> ReceiveAsync() => Frames.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public Task SendAsync(string frame) =>
        Write(() => socket.SendAsync(Encoding.UTF8.GetBytes(frame), WebSocketMessageType.Text, true, default));

    public Task CloseAsync(int code, string reason = "") =>
        Write(() => socket.CloseOutputAsync((WebSocketCloseStatus)code, reason, default));

    /// <summary>Ends the connection without a close frame.</summary>
    public void Cut() => abort();

    public async Task PumpAsync()
    {
        var buffer = new byte[16 * 1024];
        using var frame = new MemoryStream();
        try
        {
            while (await socket.ReceiveAsync(buffer, default) is { MessageType: WebSocketMessageType.Text } part)
            {
                frame.Write(buffer, 0, part.Count);
                if (!part.EndOfMessage) continue;
                frames.Writer.TryWrite(Encoding.UTF8.GetString(frame.ToArray()));
                frame.SetLength(0);
            }
        }
        finally
        {
            frames.Writer.Complete();

            // A client can answer a frame, and hang up, before its write has returned. Ending the request would fail that write.
            await Write(() => lastWrite);
        }
    }

    private Task Write(Func<Task> write)
    {
        lock (gate) return lastWrite = write();
    }
}
