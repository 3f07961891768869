using Muster.Contracts.Nodes;

namespace Muster.Node.Workloads;

/// <summary>
/// Summarises samples in one pass by Welford's method, which stays accurate where a sum of squares would cancel:
/// when the spread is tiny beside the mean.
/// </summary>
public sealed class SampleStatistics
{
    private double mean;
    private double squaredDeviations;
    private double min = double.PositiveInfinity;
    private double max = double.NegativeInfinity;

    public long Count { get; private set; }

    public void Add(double sample)
    {
        Count++;
        var fromOldMean = sample - mean;
        mean += fromOldMean / Count;
        squaredDeviations += fromOldMean * (sample - mean);
        min = Math.Min(min, sample);
        max = Math.Max(max, sample);
    }

    /// <summary>The deviation is the sample deviation (n − 1), and 0 for one sample.</summary>
    public MetricSummary Summarise() => Count switch
    {
        0 => throw new InvalidOperationException("There are no samples to summarise."),
        1 => new(mean, 0, min, max),
        _ => new(mean, Math.Sqrt(squaredDeviations / (Count - 1)), min, max),
    };
}
