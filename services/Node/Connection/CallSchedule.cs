namespace Muster.Node.Connection;

/// <summary>When the next call is due on one connection, and whether a resync must follow it. Times are monotonic.</summary>
internal sealed class CallSchedule(NodeTimings timings)
{
    private TimeSpan lastAnswered;
    private TimeSpan? retryAt;
    private TimeSpan? resyncAt;

    /// <summary>When the present run of answers began; null before the first, and after a failure.</summary>
    public TimeSpan? AnsweringSince { get; private set; }

    /// <summary>Calls in a row that have failed.</summary>
    public int Failures { get; private set; }

    /// <param name="wantedAt">When the node has a reason of its own to call, if it has one.</param>
    public TimeSpan NextCallAt(TimeSpan? wantedAt)
    {
        if (this.retryAt is { } retryAt) return retryAt;
        if (AnsweringSince is null) return TimeSpan.Zero;
        return new[] { lastAnswered + timings.Heartbeat, wantedAt, resyncAt }.Min()!.Value;
    }

    public bool IsResyncDue(TimeSpan now) => resyncAt is not { } due || now >= due;

    public void Resynced(TimeSpan now) => resyncAt = now + timings.Resync;

    public void Answered(TimeSpan now)
    {
        AnsweringSince ??= now;
        (lastAnswered, this.retryAt, Failures) = (now, null, 0);
    }

    /// <summary>The call may have taken effect, and drawn chunks that only a resync will reveal.</summary>
    public void Failed(TimeSpan retryAt)
    {
        (this.retryAt, resyncAt, AnsweringSince) = (retryAt, null, null);
        Failures++;
    }
}
