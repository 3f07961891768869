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

    private readonly Lock gate = new();
    private TimeSpan fullAt;

    /// <summary>Takes a token, and says how long to wait before using it.</summary>
    public TimeSpan Reserve(TimeSpan now)
    {
        lock (gate)
        {
            fullAt = (fullAt > now ? fullAt : now) + Interval;
            var wait = fullAt - Burst * Interval - now;
            return wait > TimeSpan.Zero ? wait : TimeSpan.Zero;
        }
    }
}
