namespace Muster.Centrifugo.Client;

/// <summary>Pauses that double from <paramref name="First"/> up to <paramref name="Cap"/>.</summary>
public sealed record Backoff(TimeSpan First, TimeSpan Cap)
{
    public static Backoff Default { get; } = new(TimeSpan.FromMilliseconds(250), TimeSpan.FromSeconds(5));

    /// <summary>Between half and all of the step, so that clients dropped together do not come back together.</summary>
    /// <param name="failures">How many tries in a row have failed; at least 1.</param>
    /// <param name="jitter">A random number from 0 to 1.</param>
    public TimeSpan Delay(int failures, double jitter)
    {
        var step = Math.Min(First.TotalSeconds * Math.Pow(2, Math.Clamp(failures, 1, 64) - 1), Cap.TotalSeconds);
        return TimeSpan.FromSeconds(step * (1 + jitter) / 2);
    }
}
