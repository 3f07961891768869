using System.Buffers;
using System.Threading.Channels;

namespace Muster.Beacon.Clients;

/// <summary>The messages waiting for one client. Adding never waits, so a slow reader holds up nobody else.</summary>
internal sealed class Outbox(int maxBytes)
{
    /// <summary>Messages that wait together share a frame up to this size. A larger one has a frame to itself.</summary>
    private const int SharedFrameBytes = 64 * 1024;

    private readonly Channel<byte[]> queue = Channel.CreateUnbounded<byte[]>(new() { SingleReader = true });
    private readonly TaskCompletionSource<byte[]?> first = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long queuedBytes;
    private volatile bool overflowed;

    /// <summary>Starts the flow with the answer to the connect command, ahead of any push that was queued meanwhile.</summary>
    public void Open(byte[] answer) => first.TrySetResult(answer);

    /// <summary>False once too much is waiting. The backlog is then abandoned, and the caller ends the connection.</summary>
    public bool TryAdd(byte[] message)
    {
        if (Interlocked.Add(ref queuedBytes, message.Length) > maxBytes) overflowed = true;
        if (!overflowed) queue.Writer.TryWrite(message);
        return !overflowed;
    }

    /// <summary>Takes no more messages. Those already queued still go out.</summary>
    public void Complete()
    {
        queue.Writer.TryComplete();
        first.TrySetResult(null);
    }

    /// <summary>Hands frames to <paramref name="send"/>, one at a time, until the outbox is complete and empty.</summary>
    public async Task DrainAsync(Func<ReadOnlyMemory<byte>, ValueTask> send)
    {
        if (await first.Task is not { } answer) return;
        await send(answer);
        while (await queue.Reader.WaitToReadAsync() && !overflowed) await SendFrameAsync(send);
    }

    private async ValueTask SendFrameAsync(Func<ReadOnlyMemory<byte>, ValueTask> send)
    {
        var message = Take();
        if (!NextFitsAfter(message.Length))
        {
            await send(message);
            return;
        }

        var frame = ArrayPool<byte>.Shared.Rent(SharedFrameBytes);
        message.CopyTo(frame, 0);
        var length = message.Length;
        while (NextFitsAfter(length))
        {
            frame[length++] = (byte)'\n';
            message = Take();
            message.CopyTo(frame, length);
            length += message.Length;
        }

        await send(frame.AsMemory(0, length));
        ArrayPool<byte>.Shared.Return(frame);
    }

    private bool NextFitsAfter(int length) => queue.Reader.TryPeek(out var next) && length + 1 + next.Length <= SharedFrameBytes;

    private byte[] Take()
    {
        var message = queue.Reader.TryRead(out var next) ? next : throw new InvalidOperationException("The outbox is empty.");
        Interlocked.Add(ref queuedBytes, -message.Length);
        return message;
    }
}
