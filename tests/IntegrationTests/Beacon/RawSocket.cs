using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

/// <summary>A WebSocket that hands over each line as it arrived, and the close as one more line. It knows only pings.</summary>
internal sealed class RawSocket : IDisposable
{
    private readonly ClientWebSocket socket = new();
    private readonly Channel<string> lines = Channel.CreateUnbounded<string>();
    private volatile bool isReading = true;

    public ChannelReader<string> Lines => lines.Reader;

    public static string Closed(int code, string reason) =>
        new JsonObject { ["$closed"] = code, ["reason"] = reason }.ToJsonString();

    public static async Task<RawSocket> OpenAsync(Uri url, string? origin = null, bool answerPings = true)
    {
        var raw = new RawSocket();
        raw.socket.Options.Proxy = null;
        raw.socket.Options.KeepAliveInterval = TimeSpan.Zero;
        if (origin is not null) raw.socket.Options.SetRequestHeader("Origin", origin);
        await raw.socket.ConnectAsync(url, CancellationToken.None).WaitAsync(Eventually.Patience);
        _ = raw.ReadAsync(answerPings);
        return raw;
    }

    public Task SendAsync(string text, bool endOfMessage = true) =>
        socket.SendAsync(Encoding.UTF8.GetBytes(text), WebSocketMessageType.Text, endOfMessage, CancellationToken.None);

    public Task<string> NextAsync() => Lines.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public async Task<string> AskAsync(string command)
    {
        await SendAsync(command);
        return await NextAsync();
    }

    /// <summary>Leaves the connection open, like a process that has frozen.</summary>
    public void StopReading() => isReading = false;

    /// <summary>Cuts the connection without a close frame.</summary>
    public void Dispose()
    {
        StopReading();
        socket.Dispose();
    }

    private async Task ReadAsync(bool answerPings)
    {
        try
        {
            while (await ReadFrameAsync() is { } frame && isReading)
            {
                foreach (var line in frame.Split('\n', StringSplitOptions.RemoveEmptyEntries))
                {
                    lines.Writer.TryWrite(line);
                    if (line == "{}" && answerPings) await SendAsync("{}");
                }
            }

            if (!isReading) return;
            lines.Writer.TryWrite(Closed((int)socket.CloseStatus!, socket.CloseStatusDescription ?? ""));
            await socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, CancellationToken.None);
        }
        catch (Exception ex) when (ex is WebSocketException or OperationCanceledException or ObjectDisposedException)
        {
            if (isReading && socket.CloseStatus is null) lines.Writer.TryWrite(Closed(1006, ""));
        }
    }

    private async Task<string?> ReadFrameAsync()
    {
        using var frame = new MemoryStream();
        var buffer = new byte[16 * 1024];
        while (true)
        {
            var part = await socket.ReceiveAsync(buffer, CancellationToken.None);
            if (part.MessageType == WebSocketMessageType.Close) return null;
            frame.Write(buffer, 0, part.Count);
            if (part.EndOfMessage) return Encoding.UTF8.GetString(frame.ToArray());
        }
    }
}
