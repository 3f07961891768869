using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Muster.Cli.Jobs;
using Muster.Cli.Output;
using Muster.Contracts.Comparisons;

namespace Muster.Cli.Comparisons;

/// <summary>A ranking as CSV, with every digit, and with no text that a spreadsheet would run.</summary>
internal static partial class ComparisonCsv
{
    private const string Header = "rank,key,value,metric,mean,low,high,difference,difference_low,difference_high,"
        + "iterations,status,beaten_by,job,error";

    public static IEnumerable<string> Lines(ComparisonView comparison) =>
        [Header, .. comparison.Variants.Select(variant => string.Join(',', Cells(comparison, variant)))];

    private static string[] Cells(ComparisonView comparison, VariantView variant)
    {
        var (mean, difference) = (variant.Estimate?.Mean, variant.Difference);
        var margin = variant.Estimate is { } estimate && JobReport.Margin(estimate, variant.Iterations) is > 0 and var half
            ? half
            : (double?)null;
        return
        [
            Number(variant.Rank),
            Text(comparison.Key),
            Value(variant),
            Text(comparison.Metric),
            Number(mean),
            Number(mean - margin),
            Number(mean + margin),
            Number(difference?.Mean),
            Number(difference?.Mean - difference?.Margin),
            Number(difference?.Mean + difference?.Margin),
            Number(variant.Iterations),
            variant.Index == comparison.Winner ? "winner" : Format.Name(variant.Status),
            Value(comparison.Variants.FirstOrDefault(other => other.Index == variant.BeatenBy)),
            variant.JobId.ToString(),
            Text(variant.Error),
        ];
    }

    private static string Number(double? number) => number?.ToString("R", CultureInfo.InvariantCulture) ?? "";

    private static string Value(VariantView? variant) => variant switch
    {
        null => "",
        { Value.ValueKind: JsonValueKind.Number } => variant.Value.GetRawText(),
        _ => Text(ComparisonReport.Label(variant)),
    };

    // Quotes only keep a cell together. It takes an apostrophe to keep a spreadsheet from reading it as a formula.
    private static string Text(string? text) =>
        text is null ? "" : $"\"{FormulaStart().Replace(PlainText.Line(text), "'").Replace("\"", "\"\"")}\"";

    /// <summary>Also after a semicolon, which is where a spreadsheet in much of Europe starts a new cell.</summary>
    [GeneratedRegex("""(?<=^|;)(?=[\s"]*[-=+@－＝＋＠])""")]
    private static partial Regex FormulaStart();
}
