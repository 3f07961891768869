using System.Diagnostics.CodeAnalysis;
using System.IO.Pipelines;
using System.Net;
using System.Net.WebSockets;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Muster.TestSupport;

namespace Muster.UnitTests.Cli;

/// <summary>The server's end of a WebSocket in memory, on which a test plays Centrifugo.</summary>
internal sealed class FakeSocket(WebSocket socket)
{
    [SuppressMessage("Security", "CA5350", Justification = "The WebSocket handshake is defined with SHA-1.")]
    public static HttpResponseMessage Accept(HttpRequestMessage request, Action<FakeSocket> accepted)
    {
        var (up, down) = (new Pipe(), new Pipe());
        accepted(new(WebSocket.CreateFromStream(new Duplex(up, down), new WebSocketCreationOptions { IsServer = true })));

        var challenge = request.Headers.GetValues("Sec-WebSocket-Key").Single() + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
        return new(HttpStatusCode.SwitchingProtocols)
        {
            Content = new Upgraded(new Duplex(down, up)),
            Headers =
            {
                { "Connection", "Upgrade" },
                { "Upgrade", "websocket" },
                { "Sec-WebSocket-Accept", Convert.ToBase64String(SHA1.HashData(Encoding.ASCII.GetBytes(challenge))) },
            },
        };
    }

    /// <summary>Grants the next command, which must be of this kind, and gives its arguments.</summary>
    public async Task<JsonNode> GrantAsync(string kind)
    {
        var frame = new byte[4096];
        var received = await socket.ReceiveAsync(frame, CancellationToken.None).WaitAsync(Eventually.Patience);
        var command = JsonNode.Parse(frame.AsSpan(0, received.Count))!;
        await SendAsync($$"""{"id":{{command["id"]}},"{{kind}}":{} }""");
        return Assert.IsType<JsonObject>(command[kind]);
    }

    public Task SendAsync(string json) =>
        socket.SendAsync(Encoding.UTF8.GetBytes(json), WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);

    public Task CloseAsync(int code) => socket.CloseOutputAsync((WebSocketCloseStatus)code, "", CancellationToken.None);

    private sealed class Upgraded(Stream connection) : StreamContent(Stream.Null)
    {
        protected override Stream CreateContentReadStream(CancellationToken cancellationToken) => connection;
    }

    private sealed class Duplex(Pipe incoming, Pipe outgoing) : MemoryStream
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            incoming.Reader.AsStream().ReadAsync(buffer, cancellationToken);

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
            outgoing.Writer.AsStream().WriteAsync(buffer, cancellationToken);

        protected override void Dispose(bool disposing)
        {
            incoming.Reader.CancelPendingRead();
            base.Dispose(disposing);
        }
    }
}
