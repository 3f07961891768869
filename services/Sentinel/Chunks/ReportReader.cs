using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Chunks;

/// <summary>
/// Reads a node's report by hand rather than through a serialiser, so that one bad report in a batch spoils only itself, and says
/// which field was wrong.
/// </summary>
internal static class ReportReader
{
    public const int MaxChunkIdLength = 128;

    /// <exception cref="MalformedDataException">The report does not say which chunk it is about.</exception>
    public static CheckedReport Read(JsonElement report)
    {
        var chunkId = report.Text("chunkId", MaxChunkIdLength);
        try
        {
            return (report.Field("result"), report.OptionalText("error"), report.OptionalFlag("returned") ?? false) switch
            {
                ({ } result, null, false) => ReadResult(chunkId, result, report.FiniteNumber("elapsedMs")),
                (null, { } error, false) => new CheckedReport.Failure(chunkId, Storable(error)),
                (null, null, true) => new CheckedReport.Returned(chunkId),
                _ => new CheckedReport.Invalid(chunkId, "a report must have exactly one of result, error and returned"),
            };
        }
        catch (MalformedDataException ex)
        {
            return new CheckedReport.Invalid(chunkId, ex.Message);
        }
    }

    private static CheckedReport ReadResult(string chunkId, JsonElement result, double? elapsedMs)
    {
        if (result.FiniteNumber("iterations") is not (>= 1 and <= Limits.MaxIterations and var count) || !double.IsInteger(count))
        {
            throw new MalformedDataException("result.iterations must be the whole number that was assigned");
        }

        var metrics = ReadMetrics(result);
        var fault = metrics.Select(metric => ResultRules.FindFault(metric.Key, metric.Value))
            .FirstOrDefault(found => found is not null);
        if (fault is not null) return new CheckedReport.Invalid(chunkId, fault);

        var combatFault = metrics.TryGetValue(JobResult.FlatMetric, out var dps) ? ResultRules.FindCombatFault(dps) : null;
        var elapsed = elapsedMs is >= 0 and <= int.MaxValue ? elapsedMs : null;
        var fromProgram = result.OptionalFlag("fromProgram") ?? false;
        return new CheckedReport.Result(
            chunkId, (long)count, [.. metrics.Keys], [.. metrics.Values], combatFault, elapsed, fromProgram);
    }

    private static SortedList<string, MetricSummary> ReadMetrics(JsonElement result)
    {
        SortedList<string, MetricSummary> metrics = new(StringComparer.Ordinal);
        if (result.Field("metrics") is not { } named)
        {
            metrics[JobResult.FlatMetric] = ReadSummary(result, "result", suffix: "Dps");
            return metrics;
        }

        if (named.ValueKind != JsonValueKind.Object || named.GetPropertyCount() is 0 or > Limits.MaxMetrics)
        {
            throw new MalformedDataException($"result.metrics must be an object with 1 to {Limits.MaxMetrics} metrics");
        }

        foreach (var metric in named.EnumerateObject())
        {
            var name = ClientData.Decode("result.metrics", () => metric.Name);
            if (name.Length is 0 or > Limits.MaxMetricNameLength || name.Any(char.IsControl) || metrics.ContainsKey(name))
            {
                throw new MalformedDataException(
                    $"result.metrics must have distinct names of 1 to {Limits.MaxMetricNameLength} characters, "
                    + "without control characters");
            }

            metrics[name] = ReadSummary(metric.Value, $"result.metrics.{name}", suffix: "");
        }

        return metrics;
    }

    private static MetricSummary ReadSummary(JsonElement numbers, string path, string suffix)
    {
        return new(Number("mean"), Number("std"), Number("min"), Number("max"));

        double Number(string name) =>
            numbers.FiniteNumber(name + suffix)
                ?? throw new MalformedDataException($"{path}.{name}{suffix} must be a finite number");
    }

    /// <summary>PostgreSQL cannot store a NUL, and a terminal would obey an escape.</summary>
    private static string Storable(string error)
    {
        var length = Math.Min(error.Length, Limits.MaxChunkErrorLength);
        if (length > 0 && char.IsHighSurrogate(error[length - 1])) length--;
        var text = error[..length].ReplaceLineEndings("\n").Trim();
        return text.Length == 0
            ? "the node gave no reason"
            : string.Concat(text.Select(c => char.IsControl(c) && c is not ('\n' or '\t') ? '\uFFFD' : c));
    }
}
