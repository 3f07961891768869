using Muster.Contracts.Nodes;

namespace Muster.Sentinel.Chunks;

/// <summary>What any honest summary of samples satisfies. Negative means and rare events are honest.</summary>
internal static class ResultRules
{
    /// <summary>
    /// The merge squares a number and multiplies it by up to 10^12 iterations; beyond this, that would overflow.
    /// </summary>
    private const double MaxMagnitude = 1e140;

    /// <summary>A mean that was summed naively over many equal samples can land a little outside them.</summary>
    private const double Rounding = 1e-9;

    private const double MaxCombatDps = 10_000_000;

    public static string? FindFault(string name, MetricSummary metric)
    {
        var size = Math.Max(Math.Abs(metric.Min), Math.Abs(metric.Max));
        return metric switch
        {
            _ when Math.Max(size, metric.Std) > MaxMagnitude => $"metric {name} must have no number beyond 1e140",
            { Std: < 0 } => $"metric {name} must have std >= 0",
            _ when metric.Min > metric.Max
                || metric.Mean < metric.Min - (size * Rounding)
                || metric.Mean > metric.Max + (size * Rounding) =>
                $"metric {name} must have min <= mean <= max",
            _ => null,
        };
    }

    public static string? FindCombatFault(MetricSummary dps) => dps switch
    {
        { Mean: < 0 or > MaxCombatDps } => "metric dps must have a mean from 0 to 10,000,000",
        _ when dps.Std > 2 * dps.Mean => "metric dps must have a std of at most twice its mean",
        _ => null,
    };
}
