using Muster.Contracts.Nodes;
using Muster.Jobs.Records;

namespace Muster.Jobs.Results;

public enum Standing : byte
{
    /// <summary>One node's word, not yet part of the job's result.</summary>
    Vote = 0,

    /// <summary>The chunk's result, on its node's word alone.</summary>
    Unchecked = 1,

    /// <summary>The chunk's result, which a second run confirmed.</summary>
    Checked = 2,
}

/// <summary>What one run of a chunk gave.</summary>
/// <param name="Run">Random. It tells a result that is read twice from a chunk that was run twice.</param>
/// <param name="Metrics">In the order of the job's <see cref="MetricNames"/>.</param>
public sealed record StoredResult(
    int Index, Guid NodeId, int Run, MetricSummary[] Metrics, bool FromProgram = false, Standing Standing = Standing.Vote)
{
    public Moments[] ToMoments(JobPlan plan) => Array.ConvertAll(Metrics, metric => Moments.Of(plan.IterationsOf(Index), metric));
}
