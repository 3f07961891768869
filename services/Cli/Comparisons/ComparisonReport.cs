using System.Globalization;
using System.Text.Json;
using Muster.Cli.Jobs;
using Muster.Cli.Output;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Comparisons;

/// <summary>A comparison and its ranking, written for people.</summary>
internal static class ComparisonReport
{
    public static void Print(Terminal terminal, ComparisonView comparison)
    {
        terminal.PrintTable(Facts(comparison));
        terminal.Print();
        terminal.PrintTable(
        [
            ["RANK", comparison.Key, "MEAN", "95% INTERVAL", "AGAINST THE FIRST", "ITERATIONS", "OUTCOME"],
            .. comparison.Variants.Select(variant => Row(comparison, variant)),
        ]);
    }

    /// <summary>A variant's value: text as it is, and anything else as JSON.</summary>
    public static string Label(VariantView variant) =>
        variant.Value.ValueKind == JsonValueKind.String && variant.Value.GetString() is { Length: > 0 } text
            ? text
            : variant.Value.GetRawText();

    /// <summary>What a completed comparison found, or how far another has come.</summary>
    public static string Verdict(ComparisonView comparison)
    {
        var all = comparison.Variants;
        var left = all.Where(variant => variant.Status is VariantStatus.Running or VariantStatus.Kept).ToList();
        if (comparison.Status != JobStatus.Completed) return $"{left.Count} of {all.Count} variants left";

        var missing = all.Count(variant => variant.Status is VariantStatus.Failed or VariantStatus.Cancelled);
        var caveat = missing == 0 ? "" : $", leaving out {missing} that did not finish";
        return left switch
        {
            [var only] when only.Index == comparison.Winner => $"{Short(only)} is best{caveat}",
            [var only] => $"no clear winner: only {Short(only)} is left{caveat}",
            _ => $"no clear winner: {string.Join(" and ", left.Select(Short))} could not be told apart{caveat}",
        };
    }

    public static string Aim(ComparisonView comparison) => $"{Format.Name(comparison.Goal)} {comparison.Metric}".TrimEnd();

    private static string Short(VariantView variant) => Format.Excerpt(Label(variant));

    private static IEnumerable<string[]> Facts(ComparisonView comparison)
    {
        var took = comparison.FinishedAt is { } end ? $" after {Format.Duration(end - comparison.CreatedAt)}" : "";
        var (used, full) = (comparison.IterationsUsed, comparison.Iterations * comparison.Variants.Count);
        var share = Format.Percent(Math.Round((double)used / full, 3));
        yield return ["Comparison", comparison.Id.ToString()];
        yield return ["Status", Format.Name(comparison.Status) + took];
        if (comparison.WaitingReason is not null) yield return ["Waiting", comparison.WaitingReason];
        if (comparison.Error is not null) yield return ["Error", comparison.Error];
        yield return ["Workload", comparison.Workload];
        yield return ["Goal", Aim(comparison)];
        yield return ["Iterations", $"{Format.Count(used)} of {Format.Count(full)} ({share})"];
        yield return ["Seed", comparison.Seed.ToString(CultureInfo.InvariantCulture)];
        yield return ["Chunk size", Format.Count(comparison.ChunkSize)];
        yield return ["Risk", $"{Format.Percent(comparison.ErrorRate)} that any variant is dropped wrongly"];
        yield return ["Verdict", Verdict(comparison)];
    }

    private static string[] Row(ComparisonView comparison, VariantView variant) =>
    [
        variant.Rank is { } rank ? Format.Count(rank) : "-",
        Short(variant),
        variant.Estimate is null ? "-" : Format.Number(variant.Estimate.Mean, variant.Estimate.StdError),
        variant.Estimate is null ? "-" : JobReport.Interval(variant.Estimate, variant.Iterations),
        variant.Difference is null ? "-" : Describe(variant.Difference),
        Format.Count(variant.Iterations),
        Outcome(comparison, variant),
    ];

    private static string Describe(Difference difference)
    {
        if (difference.Margin is not { } margin) return $"{Format.Number(difference.Mean)} (too few chunks vary to judge)";

        // Both to the place of the margin's second digit.
        var decimals = 1 - (int)Math.Floor(Math.Log10(Math.Max(margin, double.Epsilon)));
        var format = decimals is > -10 and < 10 ? $"F{Math.Max(decimals, 0)}" : "g3";
        string Write(double number) => number.ToString(format, CultureInfo.InvariantCulture);
        return $"{Write(difference.Mean)} ± {Write(margin)}";
    }

    private static string Outcome(ComparisonView comparison, VariantView variant) => variant.Status switch
    {
        _ when variant.Index == comparison.Winner => "winner",
        VariantStatus.Kept => comparison.Status == JobStatus.Completed ? "unbeaten" : "stopped",
        VariantStatus.Dropped => $"dropped for {Short(comparison.Variants.First(other => other.Index == variant.BeatenBy))}",
        VariantStatus.Failed => $"failed: see 'muster job show {Format.ShortId(variant.JobId)}'",
        _ => Format.Name(variant.Status),
    };
}
