namespace Muster.Jobs.Results;

/// <summary>When a metric is known well enough to stop.</summary>
public static class Precision
{
    public const int MinIterations = 1000;

    /// <summary>
    /// The interval assumes that the spread comes from many samples. So the farthest one may carry at most this share of it,
    /// which for a rare event means having seen it about twenty times.
    /// </summary>
    private const double MaxShareOfOneSample = 1.0 / 20;

    private const double Z95 = 1.959963984540054;

    /// <param name="targetError">The half-width of the 95% interval, as a share of the mean.</param>
    public static bool Meets(Moments metric, double targetError)
    {
        // No spread so far may only mean that the interesting case has not come up yet.
        if (metric.Count < MinIterations || metric.SquaredDeviations == 0) return false;

        var farthest = Math.Max(metric.Max - metric.Mean, metric.Mean - metric.Min);
        return farthest * farthest <= MaxShareOfOneSample * metric.SquaredDeviations
            && Z95 * metric.ToResult().StdError <= targetError * Math.Abs(metric.Mean);
    }
}
