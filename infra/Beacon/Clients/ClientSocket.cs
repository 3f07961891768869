using System.Buffers;
using System.Net.WebSockets;
using Muster.Beacon.Protocol;

namespace Muster.Beacon.Clients;

/// <summary>Moves frames between a WebSocket and its client. While idle it holds no buffer.</summary>
internal sealed class ClientSocket(WebSocket socket, Client client, int maxFrameBytes)
{
    private const int FirstBufferBytes = 4096;

    /// <summary>Sends what the client is owed, and then its close code.</summary>
    public async Task SendAsync()
    {
        try
        {
            await client.Outbox.DrainAsync(frame =>
                socket.SendAsync(frame, WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None));
            var disconnect = await client.Closed;
            await socket.CloseOutputAsync((WebSocketCloseStatus)disconnect.Code, disconnect.Reason, CancellationToken.None);
        }
        catch (Exception ex) when (IsBrokenSocket(ex) || ex is ArgumentException) // A code or reason that no frame can carry.
        {
            client.Close(Disconnect.Normal);
            socket.Abort();
        }
    }

    /// <summary>
    /// Reads until the peer closes, even when the client is already closed on this side: a socket that is shut with input
    /// unread is reset, and the peer may then never see the close code.
    /// </summary>
    public async Task ReceiveAsync(Conversation conversation)
    {
        try
        {
            while (await socket.ReceiveAsync(Memory<byte>.Empty, CancellationToken.None) is
                { MessageType: not WebSocketMessageType.Close } start)
            {
                if (!await ReceiveFrameAsync(conversation, isEmpty: start.EndOfMessage)) break;
            }
        }
        catch (Exception ex) when (IsBrokenSocket(ex))
        {
            socket.Abort();
        }
        finally
        {
            client.Close(Disconnect.Normal);
        }
    }

    private static bool IsBrokenSocket(Exception ex) =>
        ex is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException;

    /// <summary>False if the peer closed in the middle of the frame.</summary>
    private async ValueTask<bool> ReceiveFrameAsync(Conversation conversation, bool isEmpty)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(FirstBufferBytes);
        var length = 0;
        for (var isWhole = isEmpty; !isWhole;)
        {
            if (length == buffer.Length) buffer = Grow(buffer);
            var part = await socket.ReceiveAsync(buffer.AsMemory(length), CancellationToken.None);
            if (part.MessageType == WebSocketMessageType.Close) return false;

            (length, isWhole) = (length + part.Count, part.EndOfMessage);
            if (length > maxFrameBytes) client.Close(Disconnect.FrameTooLarge);
            if (client.Closed.IsCompleted) length = 0;
        }

        if (!client.Closed.IsCompleted) await conversation.HandleFrameAsync(buffer.AsMemory(0, length));
        ArrayPool<byte>.Shared.Return(buffer);
        return true;
    }

    private static byte[] Grow(byte[] full)
    {
        var larger = ArrayPool<byte>.Shared.Rent(full.Length * 4);
        full.CopyTo(larger, 0);
        ArrayPool<byte>.Shared.Return(full);
        return larger;
    }
}
