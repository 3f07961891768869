using Muster.Fleet;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Leader.Verification;

namespace Muster.Leader.Results;

/// <summary>
/// What the leader has read of one job, and what it still owes Redis and PostgreSQL. Redis keeps every result until it is saved,
/// so losing this object loses nothing. It has no clock and no store.
/// </summary>
internal sealed class CollectedJob(JobRecord record, Random random)
{
    private readonly List<StoredResult> unsaved = [];
    private string? error;

    public JobRecord Record => record;

    public JobTally Tally { get; } = new(record);

    public Ballots Ballots { get; } = new(record.Verify, random);

    public Contributions Contributions { get; init; } = new([]);

    public JobTimers Timers { get; } = new();

    public Bookmark Bookmark { get; set; }

    /// <summary>
    /// Its number among the changed jobs at the last visit. While that stays the same, there is nothing to read.
    /// </summary>
    public long NewsRead { get; set; }

    /// <summary>Chunks to have run again, or withdrawn. The caller clears it once Redis has been told.</summary>
    public List<ChunkRequest> Requests { get; } = [];

    /// <summary>While there are any, the job must be neither saved nor ended: its merge may have their results in it.</summary>
    public List<Accusation> Accusations { get; } = [];

    public string? Error => Tally.IsComplete ? null : Tally.Error ?? error;

    /// <summary>Settled results, and the votes that are still being argued over.</summary>
    public IReadOnlyList<StoredResult> Unsaved =>
        [.. unsaved.Where(result => result.Standing != Standing.Vote || Ballots.IsOpen(result.Index))];

    /// <summary>Whether to visit it even though Redis has no news of it.</summary>
    /// <param name="jobs">How many the leader holds.</param>
    public bool IsDue(TimeSpan now, int jobs) =>
        Ballots.HasNews || Timers.IsDueToSave(now) || Timers.IsDueForReview(now, Ballots.Count > 0 ? 1 : jobs);

    /// <summary>Takes back a result that PostgreSQL has.</summary>
    public void Restore(StoredResult saved)
    {
        if (Tally.Has(saved.Index)) return;
        if (saved.Standing == Standing.Vote)
        {
            Ballots.Cast(saved);
            return;
        }

        Ballots.Close(saved.Index);
        Tally.Add(saved);
    }

    /// <param name="online">Nodes that can run the job now; needed only if some result may be checked.</param>
    public void Absorb(InboxPage page, Func<Guid, NodeRecord> nodes, IReadOnlyList<NodeRecord> online)
    {
        (Bookmark, error) = (page.End, error ?? page.State.Error);
        Tally.Retries = Math.Max(Tally.Retries, page.State.Retries);
        if (page.State.Names is not { } names) return;

        // Redis refuses such a result, unless a failover made it forget the names that it had settled on.
        if (!(Tally.Names ??= names).SequenceEqual(names))
        {
            error ??= "The job's nodes disagree on the names of its metrics.";
            return;
        }

        foreach (var result in page.Results.Where(result => !Tally.Has(result.Index)))
        {
            Absorb(result, nodes(result.NodeId), online);
        }
    }

    public void Apply(Review review)
    {
        review.Settled.ForEach(Settle);
        Requests.AddRange(review.Requests);
        Accusations.AddRange(review.Accusations);
        error ??= review.Error;
    }

    /// <summary>
    /// Asks again for each chunk below the cursor that has no result. Redis passes over those that are under way.
    /// </summary>
    public void RequestMissing(int cursor) =>
        Requests.AddRange(
            Tally.MissingBelow(cursor).Where(index => !Ballots.IsOpen(index)).Select(
                index => new ChunkRequest(index, NodeRule.Anyone)));

    public void MarkSaved()
    {
        unsaved.Clear();
        Contributions.MarkSaved();
    }

    private void Absorb(StoredResult result, NodeRecord node, IReadOnlyList<NodeRecord> online)
    {
        if (node.IsQuarantined)
        {
            if (!Ballots.IsOpen(result.Index)) Requests.Add(new(result.Index, NodeRule.Anyone));
        }
        else if (!Ballots.IsOpen(result.Index) && !Ballots.WantsCheck(result, node, online))
        {
            Settle(result with { Standing = Standing.Unchecked });
        }
        else if (Ballots.Cast(result))
        {
            unsaved.Add(result);
        }
    }

    private void Settle(StoredResult result)
    {
        if (!Tally.Add(result)) return;
        unsaved.Add(result);
        Contributions.Credit(result);
    }
}
