using Muster.Contracts.Jobs;
using Muster.Jobs.Records;

namespace Muster.Jobs.Results;

/// <summary>
/// Merges a job's results in chunk order, whatever order they arrive in and however often. One that arrives early waits for the
/// chunks before it; the rest take no memory. Whether to stop is asked after each chunk, so that too is the same on any fleet.
/// </summary>
public sealed class JobTally
{
    /// <summary>
    /// How far past the merge chunks are handed out. One stuck chunk stalls its job only once this many have passed it.
    /// </summary>
    public const int MaxAhead = 1 << 18;

    /// <summary>
    /// When a liar's chunks leave gaps in a huge job, results this far past the first gap are computed again, not held.
    /// </summary>
    public const int MaxWaiting = 1 << 20;

    private readonly JobRecord job;
    private readonly JobPlan plan;
    private readonly int limit;
    private readonly Dictionary<int, StoredResult> waiting = [];
    private Moments[] merged = [];
    private Moments[] inArrivalOrder = [];
    private int repeatingChunks;

    /// <summary>Starts from the row's checkpoint, if it has one.</summary>
    public JobTally(JobRecord job)
    {
        (this.job, plan, limit, Names, Retries) = (job, job.Plan, job.ChunkLimit, job.MetricNames, job.Retries);
        if (job.Merged is not { } checkpoint) return;

        (MergedChunks, CheckedChunks) = (job.MergedChunks, job.CheckedChunks);
        (repeatingChunks, merged) = PackedResults.ReadCheckpoint(checkpoint);
        inArrivalOrder = [.. merged];
    }

    /// <summary>Set it before the first result.</summary>
    public string[]? Names { get; set; }

    public int MergedChunks { get; private set; }

    /// <summary>Of the merged chunks.</summary>
    public int CheckedChunks { get; private set; }

    /// <summary>As Redis last told it.</summary>
    public long Retries { get; set; }

    public int Completed => MergedChunks + waiting.Count;

    /// <summary>Why the job must fail, if its results show that.</summary>
    public string? Error { get; private set; }

    public bool IsAtGate => MergedChunks >= job.GateChunks;

    public bool IsComplete => Error is null && job.GateChunks is null && (MergedChunks >= limit || MeetsTarget);

    /// <summary>The first chunk that may not be handed out yet.</summary>
    public int Horizon => Math.Min(MergedChunks + MaxAhead, limit);

    /// <summary>The first chunk whose result this tally may have turned away.</summary>
    public int UnknownFrom { get; private set; } = int.MaxValue;

    // Chunks that have all been alike so far would meet any target in the end, and falsely.
    private bool MeetsTarget => job.TargetError is { } target && MergedChunks > repeatingChunks
        && Names!.Zip(merged)
        .Where(metric => (job.TargetMetric ?? metric.First) == metric.First)
        .All(metric => Precision.Meets(metric.Second, target));

    public bool Has(int index) => index < MergedChunks || waiting.ContainsKey(index);

    /// <returns>False if the result was not needed, or was here already.</returns>
    public bool Add(StoredResult result)
    {
        if (Has(result.Index)) return false;
        if (result.Index - MergedChunks >= MaxWaiting)
        {
            UnknownFrom = Math.Min(UnknownFrom, result.Index);
            return false;
        }

        waiting[result.Index] = result;
        MergeInto(ref inArrivalOrder, result.ToMoments(plan));
        while (Error is null && !IsComplete && MergedChunks < limit && waiting.Remove(MergedChunks, out var next)) Merge(next);
        return true;
    }

    /// <summary>The job's exact result, once it <see cref="IsComplete"/>.</summary>
    public JobResult Result() => ToResult(merged) with { TargetMet = job.TargetError is null ? null : MeetsTarget };

    /// <summary>All results so far. Its last bits depend on the order of arrival.</summary>
    public JobResult Estimate() => ToResult(inArrivalOrder);

    public byte[] Checkpoint() => PackedResults.WriteCheckpoint(repeatingChunks, merged);

    /// <summary>The chunks below <paramref name="cursor"/> that are known to have no result.</summary>
    public IEnumerable<int> MissingBelow(int cursor) =>
        Enumerable.Range(MergedChunks, Math.Max(0, Math.Min(cursor, UnknownFrom) - MergedChunks))
            .Where(index => !waiting.ContainsKey(index));

    private static void MergeInto(ref Moments[] totals, Moments[] chunk)
    {
        if (totals.Length == 0) totals = new Moments[chunk.Length];
        for (var i = 0; i < totals.Length; i++) totals[i] = totals[i].Merge(chunk[i]);
    }

    private void Merge(StoredResult result)
    {
        var chunk = result.ToMoments(plan);
        if (result.FromProgram && repeatingChunks == MergedChunks) WatchForFixedSeed(chunk);
        if (MergedChunks == 0 && job.TargetMetric is { } wanted && !Names!.Contains(wanted))
        {
            Error = $"The target's metric '{wanted}' is not among the job's metrics: {string.Join(", ", Names!)}.";
        }

        MergeInto(ref merged, chunk);
        MergedChunks++;
        if (result.Standing == Standing.Checked) CheckedChunks++;
    }

    private void WatchForFixedSeed(Moments[] chunk)
    {
        // The last chunk may be shorter, and so differs even with a fixed seed.
        var compared = Math.Min(FixedSeed.ChunksCompared, plan.Iterations / plan.ChunkSize);
        if (MergedChunks >= compared
            || !(MergedChunks == 0 ? FixedSeed.Varies(chunk) : FixedSeed.Repeats(merged, MergedChunks, chunk)))
        {
            return;
        }

        if (++repeatingChunks == compared && FixedSeed.IsBeyondChance(chunk, repeatingChunks)) Error = FixedSeed.Error;
    }

    private JobResult ToResult(Moments[] totals) =>
        new(totals[0].Count, Names!.Zip(totals).ToDictionary(metric => metric.First, metric => metric.Second.ToResult()));
}
