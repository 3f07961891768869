using Muster.Contracts.Nodes;

namespace Muster.Node.Workloads.Combat;

/// <summary>What the server accepts as a plausible <c>combat</c> result.</summary>
internal static class CombatBounds
{
    public const double MaxMeanDps = 10_000_000;

    /// <summary>
    /// Rolls alone cannot break this bound. A config in which a rare crit pays for nearly all the damage can, and that shows
    /// only by running it; its owner then reads why, instead of that a node's result was invalid.
    /// </summary>
    public static void EnsurePlausibleSpread(MetricSummary dps)
    {
        if (dps.Std <= 2 * dps.Mean) return;
        throw ConfigObject.Invalid(
            "the deviation of dps is more than twice its mean, as too much damage depends on a rare gain from resource.perCrit");
    }
}
