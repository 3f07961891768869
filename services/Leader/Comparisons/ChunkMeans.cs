using Muster.Contracts.Jobs;
using Muster.Jobs.Results;

namespace Muster.Leader.Comparisons;

/// <summary>One metric of one variant, chunk by chunk up to a gate.</summary>
/// <param name="LastWeight">The size of the last chunk beside the others, which is below 1 only at the end of a job.</param>
internal sealed record ChunkMeans(double[] Means, double LastWeight, long Iterations, MetricResult Estimate)
{
    /// <param name="chunks">In chunk order, so that the estimate has the same bits as the job's result.</param>
    public static ChunkMeans Of(Moments[] chunks)
    {
        var merged = chunks.Aggregate(default(Moments), (sum, chunk) => sum.Merge(chunk));
        var lastWeight = (double)chunks[^1].Count / chunks[0].Count;
        return new(Array.ConvertAll(chunks, chunk => chunk.Mean), lastWeight, merged.Count, merged.ToResult());
    }
}
