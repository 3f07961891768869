using System.Text.Json;

namespace Muster.Benchmarks;

internal static class Report
{
    public static string Json(IReadOnlyDictionary<string, IReadOnlyList<Figure>> results) => JsonSerializer.Serialize(
        results.ToDictionary(result => result.Key, result => result.Value.ToDictionary(f => f.Name, f => f.Value)));

    public static string Table(IReadOnlyDictionary<string, IReadOnlyList<Figure>> results)
    {
        string[][] rows =
        [
            ["Scenario", "Figure", "Value", "Target"],
            .. results.SelectMany(result => result.Value, (result, f) => new[] { result.Key, f.Name, $"{f.Value}", f.Target }),
        ];
        return string.Join('\n', rows.Select(row => string.Join("  ", row.Select(Pad)).TrimEnd()));

        string Pad(string cell, int column) => cell.PadRight(rows.Max(row => row[column].Length));
    }
}
