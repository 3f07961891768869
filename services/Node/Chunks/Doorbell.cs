using System.Threading.Channels;

namespace Muster.Node.Chunks;

/// <summary>
/// Wakes one waiter, from any thread. A ring is passed on by a thread of normal priority. Waking the waiter directly could make
/// the thread pool grow from a worker thread, and on Linux a new thread inherits its maker's low priority for good.
/// </summary>
internal sealed class Doorbell : IDisposable
{
    private readonly object _gate = new();
    private readonly Channel<bool> _rings = Channel.CreateBounded<bool>(1);
    private readonly ITimer _alarm;
    private bool _rung;
    private bool _disposed;

    public Doorbell(TimeProvider time)
    {
        _alarm = time.CreateTimer(_ => _rings.Writer.TryWrite(true), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        new Thread(Relay) { Name = "muster-doorbell", IsBackground = true }.Start();
    }

    public void Ring()
    {
        lock (_gate)
        {
            _rung = true;
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Returns at a ring, even one from before this call, or at the timeout. The caller checks which.</summary>
    public async Task WaitAsync(TimeSpan timeout, CancellationToken ct)
    {
        // Timers count whole milliseconds, and rounding down would have the caller spin through the last one.
        _alarm.Change(TimeSpan.FromMilliseconds(Math.Ceiling(timeout.TotalMilliseconds)), Timeout.InfiniteTimeSpan);
        await _rings.Reader.ReadAsync(ct);
    }

    public void Dispose()
    {
        _alarm.Dispose();
        lock (_gate)
        {
            _disposed = true;
            Monitor.Pulse(_gate);
        }
    }

    private void Relay()
    {
        while (WaitForRing()) _rings.Writer.TryWrite(true);
    }

    private bool WaitForRing()
    {
        lock (_gate)
        {
            while (!_rung && !_disposed) Monitor.Wait(_gate);
            _rung = false;
            return !_disposed;
        }
    }
}
