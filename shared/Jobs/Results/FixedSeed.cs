namespace Muster.Jobs.Results;

/// <summary>
/// Recognises a program that seeds itself with a constant. Its chunks all draw the same numbers, so each adds nothing but makes
/// the interval look narrower.
/// </summary>
internal static class FixedSeed
{
    public const string Error =
        "Every chunk gave the same numbers, so the program seems to use a fixed seed of its own, "
        + "and the interval would be falsely narrow. "
        + "Seed its random number generator with the environment variable MUSTER_SEED.";

    /// <summary>Two honest chunks that vary inside match at most every second time, so this many never do.</summary>
    public const int ChunksCompared = 32;

    private const double MaxChanceOfFalseAlarm = 1e-6;

    /// <summary>A program whose output is constant repeats itself honestly.</summary>
    public static bool Varies(Moments[] chunk) => chunk.Any(metric => metric.SquaredDeviations > 0);

    /// <param name="merged">The merge of <paramref name="count"/> chunks that are all alike.</param>
    public static bool Repeats(Moments[] merged, int count, Moments[] next) => merged.Zip(next).All(pair =>
        (pair.First.Mean, pair.First.Min, pair.First.Max) == (pair.Second.Mean, pair.Second.Min, pair.Second.Max)
        && Math.Abs(
            (pair.First.SquaredDeviations / count) - pair.Second.SquaredDeviations) <= 1e-12 * pair.Second.SquaredDeviations);

    /// <summary>A job may have few chunks, and a few short runs of coin tosses can well come out alike.</summary>
    public static bool IsBeyondChance(Moments[] chunk, int timesSeen) =>
        Math.Pow(chunk.Where(metric => metric.SquaredDeviations > 0).Min(ChanceOfRepeat), timesSeen - 1) <= MaxChanceOfFalseAlarm;

    private static double ChanceOfRepeat(Moments metric)
    {
        // Samples that all lie at the two extremes have the largest spread that their mean allows.
        var largestSpread = metric.Count * (metric.Max - metric.Mean) * (metric.Mean - metric.Min);
        var isTwoValued = metric.Count > 2 && metric.SquaredDeviations >= largestSpread * (1 - 1e-9);
        if (!isTwoValued && !(IsRound(metric.Min) && IsRound(metric.Max))) return MaxChanceOfFalseAlarm;

        // Sums of values on a grid spread like a normal curve, and the grid is at most as coarse as the range.
        return Math.Min(0.5, (metric.Max - metric.Min) / Math.Sqrt(2 * Math.PI * metric.SquaredDeviations));
    }

    /// <summary>
    /// Whole numbers, halves, tenths and the like: what a program that counts gives, and one that measures does not.
    /// </summary>
    private static bool IsRound(double value) => Math.Abs((value * 2520) - Math.Round(value * 2520)) < 1e-6;
}
