using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Muster.Contracts.Comparisons;

namespace Muster.Leader.Comparisons;

/// <summary>
/// Student's t on the differences of two variants' chunk means. Both drew the same random numbers, so the luck that they share
/// cancels, and a small difference shows long before either mean is known that well.
/// </summary>
/// <param name="StdError">Null if too little spread was seen to estimate it.</param>
/// <param name="Skewness">Of the mean, as far as the differences show it.</param>
internal readonly record struct PairedTest(double Mean, double? StdError, int DegreesOfFreedom, double Skewness = 0)
{
    /// <summary>With fewer, the spread comes from rare events, and says little about how many could have come.</summary>
    private const int MinVaryingChunks = 10;

    /// <summary>Numbers that differ by less than this share of their size differ by rounding.</summary>
    private const double Rounding = 1e-12;

    /// <summary>Tests <paramref name="a"/> − <paramref name="b"/>.</summary>
    public static PairedTest Of(ChunkMeans a, ChunkMeans b)
    {
        var differences = new double[a.Means.Length];
        for (var i = 0; i < differences.Length; i++) differences[i] = a.Means[i] - b.Means[i];

        var freedom = differences.Length - 1;
        var noise = Rounding * Math.Max(Size(a), Size(b));
        var (mean, variance) = MeanAndItsVariance(differences, a.LastWeight);
        if (Varies(differences, noise)) return new(mean, Math.Sqrt(variance), freedom, SkewnessOfMean(differences));
        if (!Varies(a.Means, noise) || !Varies(b.Means, noise)) return new(mean, null, freedom);

        // The variants vary, but in step. That may be a plain offset, or a rare event that is yet to part them, so the pairing
        // gets no credit: the difference must stand out from their own spread.
        var unpaired = MeanAndItsVariance(a.Means, a.LastWeight).Variance + MeanAndItsVariance(b.Means, b.LastWeight).Variance;
        return new(mean, Math.Sqrt(Math.Max(variance, unpaired)), freedom);
    }

    /// <summary>The same test of b − a.</summary>
    public PairedTest Reversed() => this with { Mean = 0 - Mean, Skewness = -Skewness };

    /// <summary>The chance that two equal variants would differ this much, in this direction.</summary>
    public double PValue()
    {
        if (StdError is not (> 0 and var error)) return 1;

        // A long tail against the lead makes t too large whenever few of its values have come up. Hall's transformation (1992)
        // allows for that. It is only ever let shrink t, since the skewness is itself a rough estimate.
        var (t, against) = (Math.Abs(Mean) / error, Math.Min(Skewness * Math.Sign(Mean), 0));
        var corrected = t + (against * t * t / 3) + (against * against * t * t * t / 27) + (against / 6);
        return StudentT.CDF(0, 1, DegreesOfFreedom, -Math.Min(t, corrected));
    }

    public Difference ToDifference() =>
        new(Mean, StdError is { } error ? error * StudentT.InvCDF(0, 1, DegreesOfFreedom, 0.975) : null);

    private static double Size(ChunkMeans variant) => Math.Max(Math.Abs(variant.Estimate.Min), Math.Abs(variant.Estimate.Max));

    private static bool Varies(double[] values, double noise)
    {
        // If all but a few values are the same, that value is the majority, and so the median, of twice that few and one.
        var head = values.Take((2 * MinVaryingChunks) - 1).Order().ToArray();
        var usual = head[head.Length / 2];
        return values.Where(value => Math.Abs(value - usual) > noise).Skip(MinVaryingChunks - 1).Any();
    }

    private static double SkewnessOfMean(double[] values) =>
        new DescriptiveStatistics(values).Skewness is var skewness && double.IsFinite(skewness)
            ? skewness / Math.Sqrt(values.Length)
            : 0;

    // Weighted least squares, since the mean of a shorter chunk is noisier.
    private static (double Mean, double Variance) MeanAndItsVariance(double[] values, double lastWeight)
    {
        var (weight, sum, squares) = (values.Length - 1 + lastWeight, 0.0, 0.0);
        for (var i = 0; i < values.Length; i++) sum += WeightOf(i) * values[i];
        var mean = sum / weight;
        for (var i = 0; i < values.Length; i++) squares += WeightOf(i) * (values[i] - mean) * (values[i] - mean);
        return (mean, squares / Math.Max(values.Length - 1, 1) / weight);

        double WeightOf(int i) => i == values.Length - 1 ? lastWeight : 1;
    }
}
