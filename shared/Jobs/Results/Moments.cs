using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;

namespace Muster.Jobs.Results;

/// <summary>One metric over some samples, in a form that merges without the samples.</summary>
/// <param name="SquaredDeviations">The sum of the samples' squared distances from their mean.</param>
public readonly record struct Moments(long Count, double Mean, double SquaredDeviations, double Min, double Max)
{
    public static Moments Of(long count, MetricSummary chunk) =>
        new(count, chunk.Mean, chunk.Std * chunk.Std * (count - 1), chunk.Min, chunk.Max);

    /// <summary>
    /// The pooled variance of Chan, Golub and LeVeque. Floating-point addition is not associative, so the same chunks give the
    /// same bits only if they are merged in the same order.
    /// </summary>
    public Moments Merge(Moments next)
    {
        if (Count == 0) return next;

        var count = Count + next.Count;
        var shift = next.Mean - Mean;
        var share = (double)next.Count / count;
        return new(
            count,
            Mean + (shift * share),
            SquaredDeviations + next.SquaredDeviations + (shift * shift * Count * share),
            Math.Min(Min, next.Min),
            Math.Max(Max, next.Max));
    }

    public MetricResult ToResult()
    {
        var std = Count > 1 ? Math.Sqrt(SquaredDeviations / (Count - 1)) : 0;
        return new(Mean, std, Min, Max, StdError: std / Math.Sqrt(Count));
    }
}
