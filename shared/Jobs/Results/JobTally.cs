using Muster.Contracts.Jobs;
using Muster.Jobs.Records;

namespace Muster.Jobs.Results;

/// <summary>
/// Merges a job's results in chunk order, whatever order they arrive in and however often. One that arrives early waits for the
/// chunks before it; the rest take no memory.
/// </summary>
public sealed class JobTally(JobPlan plan)
{
    /// <summary>How far past the merge chunks are handed out. One stuck chunk stalls its job only once this many have passed it.</summary>
    public const int MaxWaiting = 1 << 18;

    private readonly Dictionary<int, Moments[]> waiting = [];
    private Moments[] merged = [];
    private Moments[] inArrivalOrder = [];

    /// <summary>Resumes from a checkpoint: the merge of chunks 0 to <paramref name="mergedChunks"/> − 1.</summary>
    public JobTally(JobPlan plan, string[] names, int mergedChunks, byte[] checkpoint)
        : this(plan)
    {
        (Names, MergedChunks) = (names, mergedChunks);
        merged = PackedResults.ReadCheckpoint(checkpoint);
        inArrivalOrder = [.. merged];
    }

    /// <summary>Null until the first result.</summary>
    public string[]? Names { get; private set; }

    public int MergedChunks { get; private set; }

    public int Completed => MergedChunks + waiting.Count;

    public bool IsComplete => MergedChunks == plan.TotalChunks;

    /// <summary>The first chunk that may not be handed out yet.</summary>
    public int Horizon => MergedChunks + MaxWaiting;

    /// <returns>False if the chunk's result was here already.</returns>
    public bool Add(string[] names, ReadOnlySpan<byte> record)
    {
        var index = PackedResults.IndexOf(record);
        if (index < MergedChunks || waiting.ContainsKey(index)) return false;
        if (Names is null) (Names, merged, inArrivalOrder) = (names, new Moments[names.Length], new Moments[names.Length]);

        var chunk = waiting[index] = PackedResults.MomentsOf(record, plan.IterationsOf(index));
        MergeInto(inArrivalOrder, chunk);
        for (; waiting.Remove(MergedChunks, out var next); MergedChunks++) MergeInto(merged, next);
        return true;
    }

    /// <summary>The job's exact result, once it <see cref="IsComplete"/>.</summary>
    public JobResult Result() => ToResult(merged);

    /// <summary>All results so far. Its last bits depend on the order of arrival.</summary>
    public JobResult Estimate() => ToResult(inArrivalOrder);

    public byte[] Checkpoint() => PackedResults.WriteCheckpoint(merged);

    /// <summary>The chunks without a result: all from the cursor on, and the gaps below it.</summary>
    public (int Cursor, List<(int First, int Last)> Gaps) Remaining()
    {
        var (cursor, gaps) = (MergedChunks, new List<(int, int)>());
        foreach (var index in waiting.Keys.Order())
        {
            if (index > cursor) gaps.Add((cursor, index - 1));
            cursor = index + 1;
        }

        return (cursor, gaps);
    }

    private static void MergeInto(Moments[] totals, Moments[] chunk)
    {
        for (var i = 0; i < totals.Length; i++) totals[i] = totals[i].Merge(chunk[i]);
    }

    private JobResult ToResult(Moments[] totals) =>
        new(totals[0].Count, Names!.Zip(totals).ToDictionary(metric => metric.First, metric => metric.Second.ToResult()));
}
