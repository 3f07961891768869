namespace Muster.Node.Connection;

/// <summary>
/// A token bucket that keeps any one second under the server's limit of 100 calls. It is kept as the time at which the bucket is
/// full again, so it needs no timer to refill it.
/// </summary>
internal sealed class CallPacer
{
    public const int Burst = 10;
    public const int PerSecond = 85;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1) / PerSecond;

    private readonly Lock _gate = new();
    private TimeSpan _fullAt;

    /// <summary>Takes a token, and says how long to wait before using it.</summary>
    public TimeSpan Reserve(TimeSpan now)
    {
        lock (_gate)
        {
            _fullAt = (_fullAt > now ? _fullAt : now) + Interval;
            var wait = _fullAt - Burst * Interval - now;
            return wait > TimeSpan.Zero ? wait : TimeSpan.Zero;
        }
    }
}
