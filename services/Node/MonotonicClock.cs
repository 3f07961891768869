namespace Muster.Node;

internal static class MonotonicClock
{
    /// <summary>The time since an arbitrary start. Setting the machine's clock does not move it.</summary>
    public static TimeSpan Monotonic(this TimeProvider time) => time.GetElapsedTime(startingTimestamp: 0);
}
