namespace Muster.LocalServers.Processes;

internal static class RestartPolicy
{
    public static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(100);
    public static readonly TimeSpan LongestDelay = TimeSpan.FromSeconds(10);

    /// <summary>A server that ran this long had recovered, so its next death starts the back-off afresh.</summary>
    public static readonly TimeSpan StableAfter = TimeSpan.FromSeconds(30);

    public static TimeSpan NextDelay(TimeSpan lastDelay, TimeSpan ranFor) =>
        ranFor >= StableAfter
            ? FirstDelay
            : TimeSpan.FromTicks(Math.Clamp(lastDelay.Ticks * 2, FirstDelay.Ticks, LongestDelay.Ticks));
}
