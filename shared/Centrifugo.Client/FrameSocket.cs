using System.Buffers;
using System.Net.WebSockets;

namespace Muster.Centrifugo.Client;

/// <summary>A WebSocket that carries whole text frames. Every failure is a <see cref="CentrifugoClosedException"/>.</summary>
internal sealed class FrameSocket(WebSocket socket, int maxIncomingBytes) : IDisposable
{
    private const int ReadSize = 16 * 1024;
    private static readonly TimeSpan GoodbyeTimeout = TimeSpan.FromSeconds(1);

    private readonly ArrayBufferWriter<byte> incoming = new(ReadSize);
    private readonly SemaphoreSlim oneSender = new(1);

    public static async Task<FrameSocket> OpenAsync(Uri url, CentrifugoOptions options, CancellationToken ct)
    {
        var socket = new ClientWebSocket();

        // Centrifugo has pings of its own.
        socket.Options.KeepAliveInterval = TimeSpan.Zero;
        socket.Options.CollectHttpResponseDetails = true;
        using var timeout = new CancellationTokenSource(options.CallTimeout, options.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            await socket.ConnectAsync(url, options.Invoker, either.Token);
            return new FrameSocket(socket, options.MaxIncomingBytes);
        }
        catch (Exception ex) when (IsBroken(ex))
        {
            var retryAfter = RetryAfter(socket);
            socket.Dispose();
            ct.ThrowIfCancellationRequested();
            if (timeout.IsCancellationRequested) throw new CentrifugoTimeoutException(options.CallTimeout);
            throw new CentrifugoClosedException(new(Disconnect.NoCode, (ex.InnerException ?? ex).Message), ex)
            {
                RetryAfter = retryAfter,
            };
        }
    }

    /// <summary>The next frame, which is valid until the next call.</summary>
    public async Task<ReadOnlyMemory<byte>> ReceiveAsync()
    {
        incoming.ResetWrittenCount();
        try
        {
            while (true)
            {
                var part = await socket.ReceiveAsync(incoming.GetMemory(ReadSize), CancellationToken.None);
                if (part.MessageType is WebSocketMessageType.Close)
                {
                    var code = (int?)socket.CloseStatus ?? Disconnect.NoCode;
                    throw new CentrifugoClosedException(new(code, socket.CloseStatusDescription ?? ""));
                }

                incoming.Advance(part.Count);
                if (incoming.WrittenCount > maxIncomingBytes) throw Lost($"a frame was over {maxIncomingBytes} bytes");
                if (part.EndOfMessage) return incoming.WrittenMemory;
            }
        }
        catch (Exception ex) when (IsBroken(ex))
        {
            throw Lost("the connection broke", ex);
        }
    }

    /// <summary>A failure is left for <see cref="ReceiveAsync"/> to find, since it may yet read the close code.</summary>
    /// <param name="ct">Cancels only the wait for a turn: cancelling a send would abort the socket for everyone.</param>
    public async Task SendAsync(ReadOnlyMemory<byte> frame, CancellationToken ct)
    {
        await oneSender.WaitAsync(ct);
        try
        {
            await socket.SendAsync(frame, WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);
        }
        catch (Exception ex) when (IsBroken(ex))
        {
        }
        finally
        {
            oneSender.Release();
        }
    }

    /// <summary>Sends a close frame if the socket can still take one.</summary>
    public async Task SayGoodbyeAsync()
    {
        using var timeout = new CancellationTokenSource(GoodbyeTimeout);
        try
        {
            await socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, timeout.Token);
        }
        catch (Exception ex) when (IsBroken(ex))
        {
        }
    }

    public void Dispose() => socket.Dispose();

    private static bool IsBroken(Exception ex) =>
        ex is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException;

    private static CentrifugoClosedException Lost(string reason, Exception? cause = null) =>
        new(new Disconnect(Disconnect.NoCode, reason), cause);

    private static TimeSpan? RetryAfter(ClientWebSocket socket) =>
        socket.HttpResponseHeaders?.GetValueOrDefault("Retry-After")?.FirstOrDefault() is { } text
        && uint.TryParse(text, out var seconds)
            ? TimeSpan.FromSeconds(seconds)
            : null;
}
