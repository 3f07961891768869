using System.Text.Json;
using Muster.Contracts.Comparisons;
using Muster.Jobs.Comparisons;

namespace Muster.Portal.Comparisons;

/// <summary>Orders a comparison's variants by what its looks found.</summary>
internal static class Ranking
{
    /// <summary>
    /// The unbeaten first, then the dropped, each by its difference from the best. Their own means would not do: those cover
    /// different iterations, and so different luck.
    /// </summary>
    public static List<VariantView> Of(IEnumerable<Variant> variants, Goal goal)
    {
        var sign = goal == Goal.Maximise ? -1 : 1;
        var all = variants.Select(variant => (Variant: variant, Finding: variant.Record.ReadFinding())).ToList();
        var ranked = all.FindAll(v =>
            v.Finding is not null && v.Variant.Status is not (VariantStatus.Failed or VariantStatus.Cancelled));

        // Of those that ran longest, so that every other has been measured against it.
        var best = ranked
            .OrderBy(v => v.Variant.Status == VariantStatus.Dropped)
            .ThenByDescending(v => v.Finding!.Iterations)
            .ThenBy(v => sign * v.Finding!.Estimate.Mean)
            .Select(v => v.Variant.Index)
            .FirstOrDefault();
        var views = ranked
            .Select(v => Show(v.Variant, v.Finding) with { Difference = v.Finding!.Differences.GetValueOrDefault(best) })
            .OrderBy(view => view.Index != best)
            .ThenBy(view => view.Status == VariantStatus.Dropped)
            .ThenBy(view => sign * view.Difference?.Mean)
            .Select((view, place) => view with { Rank = place + 1 });
        return [.. views, .. all.Except(ranked).Select(v => Show(v.Variant, v.Finding))];
    }

    /// <summary>The one variant left, if it beat every dropped one, itself or through others.</summary>
    public static int? Winner(IReadOnlyList<VariantView> variants)
    {
        var dropped = variants.Where(variant => variant.Status == VariantStatus.Dropped).ToList();
        if (dropped is [] || variants.Where(v => v.Status == VariantStatus.Kept).ToList() is not [var kept]) return null;

        // One that lost only to a variant that later failed may be better than the one that is left.
        return dropped.TrueForAll(loser => loser.BeatenBy == kept.Index || dropped.Exists(other => other.Index == loser.BeatenBy))
            ? kept.Index
            : null;
    }

    private static VariantView Show(Variant variant, Finding? finding) => new(
        variant.Index,
        JsonElement.Parse(variant.Record.Value),
        variant.Job.Id,
        variant.Status,
        Rank: null,
        finding?.Iterations ?? 0,
        finding?.Estimate,
        Difference: null,
        finding?.BeatenBy,
        variant.Job.Error);
}
