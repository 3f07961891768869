using System.Threading.Channels;

namespace Muster.Node.Chunks;

/// <summary>
/// Wakes one waiter, from any thread. A ring is passed on by a thread of normal priority. Waking the waiter directly could make
/// the thread pool grow from a worker thread, and on Linux a new thread inherits its maker's low priority for good.
/// </summary>
internal sealed class Doorbell : IDisposable
{
    private readonly object gate = new();
    private readonly Channel<bool> rings = Channel.CreateBounded<bool>(1);
    private readonly ITimer alarm;
    private bool rung;
    private bool disposed;

    public Doorbell(TimeProvider time)
    {
        alarm = time.CreateTimer(_ => rings.Writer.TryWrite(true), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        new Thread(Relay) { Name = "muster-doorbell", IsBackground = true }.Start();
    }

    public void Ring()
    {
        lock (gate)
        {
            rung = true;
            Monitor.Pulse(gate);
        }
    }

    /// <summary>Returns at a ring, even one from before this call, or at the timeout. The caller checks which.</summary>
    public async Task WaitAsync(TimeSpan timeout, CancellationToken ct)
    {
        // Timers count whole milliseconds, and rounding down would have the caller spin through the last one.
        alarm.Change(TimeSpan.FromMilliseconds(Math.Ceiling(timeout.TotalMilliseconds)), Timeout.InfiniteTimeSpan);
        await rings.Reader.ReadAsync(ct);
    }

    public void Dispose()
    {
        alarm.Dispose();
        lock (gate)
        {
            disposed = true;
            Monitor.Pulse(gate);
        }
    }

    private void Relay()
    {
        while (WaitForRing()) rings.Writer.TryWrite(true);
    }

    private bool WaitForRing()
    {
        lock (gate)
        {
            while (!rung && !disposed) Monitor.Wait(gate);
            rung = false;
            return !disposed;
        }
    }
}
