using System.Threading.Channels;

namespace Muster.Hosting;

/// <summary>Lets a hint cut a poll's wait short. Many hints before the next wait count as one.</summary>
public sealed class Wakeup(TimeProvider time)
{
    private readonly Channel<bool> hints =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public void Signal() => hints.Writer.TryWrite(true);

    public async Task WaitAsync(TimeSpan atMost, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        await using var timer = time.CreateTimer(_ => Signal(), null, atMost, Timeout.InfiniteTimeSpan);
        await hints.Reader.ReadAsync(ct);
    }
}
