namespace Muster.Leader.Health;

/// <summary>
/// How long the control plane has been able to hear nodes without a break. Silence proves nothing about a node while it could
/// not have been heard, so none is declared dead until this has reached the whole time limit.
/// </summary>
internal sealed class ListeningClock
{
    /// <summary>A longer gap between two looks means that the leader itself was away, and cannot know what it missed.</summary>
    private static readonly TimeSpan MaxGap = TimeSpan.FromSeconds(4);

    private TimeSpan since;
    private TimeSpan? lastHeard;

    public TimeSpan Observe(bool everyPartWorks, TimeSpan now)
    {
        if (!everyPartWorks || lastHeard is null || now - lastHeard > MaxGap) since = now;
        lastHeard = everyPartWorks ? now : null;
        return now - since;
    }
}
