namespace Muster.Contracts.Comparisons;

/// <summary>docs/comparisons.md states them.</summary>
public static class ComparisonLimits
{
    public const int MinVariants = 2;
    public const int MaxVariants = 64;
    public const int MaxKeyLength = 256;
    public const int MaxValueBytes = 4096;

    /// <summary>The configs of all variants together, which one statement stores.</summary>
    public const int MaxConfigBytesInAll = 16 * Limits.MaxConfigBytes;

    /// <summary>A look holds the mean of every chunk of every variant in memory.</summary>
    public const int MaxChunksPerVariant = 100_000;
}
