namespace Muster.Leader.Results;

/// <summary>When each of the collector's duties to one job falls due. Times are on the leader's monotonic clock.</summary>
internal sealed class JobTimers
{
    private const int MaxJobsReviewedAtOnce = 50;

    private static readonly TimeSpan ProgressEvery = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReviewEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MinStall = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan KeepIdleFor = TimeSpan.FromMinutes(1);

    private TimeSpan? unsavedSince;
    private TimeSpan? reportedAt;
    private TimeSpan? reviewedAt;
    private TimeSpan? quietSince;
    private int reported;

    public void NoteResults(TimeSpan now) => quietSince = now;

    public void NoteUnsaved(TimeSpan now) => unsavedSince ??= now;

    public void NoteSaved() => unsavedSince = null;

    public bool IsDueToSave(TimeSpan now) => now - unsavedSince >= SaveEvery;

    /// <param name="sharedWith">How many jobs take turns. Many get theirs less often, so that the cost does not grow.</param>
    public bool IsDueForReview(TimeSpan now, int sharedWith = 1) =>
        !(now - reviewedAt < ReviewEvery * Math.Max(1, (double)sharedWith / MaxJobsReviewedAtOnce));

    public void NoteReviewed(TimeSpan now) => (reviewedAt, quietSince) = (now, quietSince ?? now);

    public bool IsIdle(TimeSpan now) => unsavedSince is null && now - quietSince >= KeepIdleFor;

    /// <summary>True once for each stretch without a result that is long for the job's chunks.</summary>
    public bool TakeStall(TimeSpan now, TimeSpan chunkTime)
    {
        if (!(now - quietSince >= MinStall && now - quietSince >= 4 * chunkTime)) return false;
        quietSince = now;
        return true;
    }

    /// <summary>True at most ten times a second, and only when there is something new to say.</summary>
    public bool TakeProgressTurn(int completed, TimeSpan now)
    {
        if (completed == reported || completed == 0 || now - reportedAt < ProgressEvery) return false;
        (reported, reportedAt) = (completed, now);
        return true;
    }
}
