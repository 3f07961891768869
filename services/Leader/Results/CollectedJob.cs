using System.Buffers;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling.Jobs;

namespace Muster.Leader.Results;

/// <summary>
/// What the leader has read of one job, and what it still owes PostgreSQL and the job's watchers. Redis keeps every result until it
/// is saved, so losing this object loses nothing. Times are on the leader's monotonic clock.
/// </summary>
internal sealed class CollectedJob(JobRecord record, JobTally tally)
{
    public static readonly TimeSpan ProgressEvery = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan KeepIdleFor = TimeSpan.FromMinutes(1);

    private ArrayBufferWriter<byte> unsaved = new();
    private TimeSpan? unsavedSince;
    private TimeSpan? reportedAt;
    private TimeSpan readAt;
    private int reported = tally.Completed;

    public JobRecord Record => record;

    public JobTally Tally => tally;

    public Bookmark Bookmark { get; private set; }

    public string? Error { get; private set; }

    public int LastUnsavedChunk { get; private set; }

    public byte[] Unsaved => unsaved.WrittenSpan.ToArray();

    public bool HasEnded => tally.IsComplete || Error is not null;

    public void Absorb(InboxPage page, TimeSpan now)
    {
        (Bookmark, Error, readAt) = (page.End, Error ?? page.Error, now);
        unsavedSince ??= now;
        if (page.Names is not { } names) return;

        // Redis refuses such a result, unless a failover made it forget the names that it had settled on.
        if (tally.Names?.SequenceEqual(names) == false) Error ??= "The job's nodes disagree on the names of its metrics.";
        if (Error is not null) return;

        var size = PackedResults.RecordSize(names.Length);
        foreach (var packed in page.Packed)
        {
            for (var at = 0; at < packed.Length; at += size) Add(names, packed.Span.Slice(at, size));
        }
    }

    public bool IsDueToSave(TimeSpan now) => now - unsavedSince >= SaveEvery;

    public bool IsIdle(TimeSpan now) => now - readAt >= KeepIdleFor;

    public void MarkSaved() => (unsaved, unsavedSince, LastUnsavedChunk) = (new(), null, 0);

    /// <summary>The saved results have left the list, so the next read starts at its head.</summary>
    public void MarkDropped() => Bookmark = default;

    /// <summary>True at most ten times a second, and only when there is something new to say.</summary>
    public bool TakeProgressTurn(TimeSpan now)
    {
        if (tally.Completed == reported || now - reportedAt < ProgressEvery) return false;
        (reported, reportedAt) = (tally.Completed, now);
        return true;
    }

    private void Add(string[] names, ReadOnlySpan<byte> result)
    {
        if (!tally.Add(names, result)) return;
        unsaved.Write(result);
        LastUnsavedChunk = Math.Max(LastUnsavedChunk, PackedResults.IndexOf(result));
    }
}
