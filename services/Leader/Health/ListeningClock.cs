namespace Muster.Leader.Health;

/// <summary>
/// How long the control plane has been able to hear nodes without a break. Silence proves nothing about a node while it could
/// not have been heard, so none is declared dead until this has reached the whole time limit.
/// </summary>
internal sealed class ListeningClock
{
    /// <summary>So many silent nodes may be waiting their turn to reconnect.</summary>
    private const int Crowd = 100;

    /// <summary>
    /// After this, the count of silent nodes may fall for any reason: a very large fleet always has a crowd of them.
    /// </summary>
    private static readonly TimeSpan MaxReturnTime = TimeSpan.FromMinutes(2);

    /// <summary>A longer gap between two looks means that the leader itself was away, and cannot know what it missed.</summary>
    private static readonly TimeSpan MaxGap = TimeSpan.FromSeconds(4);

    private TimeSpan since;
    private TimeSpan breakEndedAt;
    private TimeSpan? lastHeard;
    private int lastSilent;

    public TimeSpan Observe(bool everyPartWorks, TimeSpan now)
    {
        if (!everyPartWorks || lastHeard is null || now - lastHeard > MaxGap) since = breakEndedAt = now;
        lastHeard = everyPartWorks ? now : null;
        return now - since;
    }

    /// <summary>
    /// A large fleet cannot all reconnect at once, so a break lasts for as long as a crowd is still coming back.
    /// </summary>
    public void NoteSilent(int nodes, TimeSpan now)
    {
        if (lastSilent >= Crowd && nodes < lastSilent && now - breakEndedAt < MaxReturnTime) since = now;
        lastSilent = nodes;
    }
}
