using System.Globalization;
using Muster.Cli.Output;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Jobs;

/// <summary>A job and its result, written for people.</summary>
internal static class JobReport
{
    /// <summary>95% of a normal distribution lies within this many deviations of its mean.</summary>
    private const double Z95 = 1.959964;

    /// <summary>With fewer samples the normal approximation would claim an interval that is too narrow.</summary>
    private const int MinIterationsForInterval = 30;

    /// <summary>In place of an interval of no width, which would claim a certainty that one rare event could overturn.</summary>
    private const string NoSpread = "no spread seen";

    public static void Print(Terminal terminal, JobView job)
    {
        terminal.PrintTable(Facts(job));
        if (job.Result is not { } result) return;

        terminal.Print();
        terminal.PrintTable(
        [
            ["METRIC", "MEAN", "95% INTERVAL", "DEVIATION", "MIN", "MAX"],
            .. result.Metrics.Select(metric => MetricRow(metric.Key, metric.Value, result.TotalIterations)),
        ]);
    }

    /// <summary>The first metric in a few characters, such as <c>dps 1301.21 ± 0.12</c>.</summary>
    public static string Headline(JobResult? result)
    {
        if (result?.Metrics.FirstOrDefault() is not (var name, { } metric)) return "";
        var mean = $"{name} {Format.Number(metric.Mean, metric.StdError)}";
        return Margin(metric, result.TotalIterations) switch
        {
            null => mean,
            0 => $"{mean} ({NoSpread})",
            var margin => string.Create(CultureInfo.InvariantCulture, $"{mean} ± {margin:g2}"),
        };
    }

    /// <summary>The 95% interval of the mean, or why there is none.</summary>
    public static string Interval(MetricResult metric, long iterations) => Margin(metric, iterations) switch
    {
        null => "-",
        0 => NoSpread,
        { } margin =>
            $"{Format.Number(metric.Mean - margin, metric.StdError)} to {Format.Number(metric.Mean + margin, metric.StdError)}",
    };

    /// <summary>Half the width of the 95% interval: null with too few samples, and 0 if they were all the same.</summary>
    public static double? Margin(MetricResult metric, long iterations)
    {
        if (iterations < MinIterationsForInterval) return null;

        // Rounding can leave a trace of deviation among equal samples.
        return metric.Min == metric.Max ? 0 : Z95 * metric.StdError;
    }

    private static IEnumerable<string[]> Facts(JobView job)
    {
        var took = job.FinishedAt is { } end ? $" after {Format.Duration(end - job.CreatedAt)}" : "";
        yield return ["Job", job.Id.ToString()];
        yield return ["Status", Format.Name(job.Status) + took];
        if (job.WaitingReason is not null) yield return ["Waiting", job.WaitingReason];
        foreach (var (index, line) in (job.Error?.Split('\n') ?? []).Index()) yield return [index == 0 ? "Error" : "", line];
        yield return ["Workload", job.Workload];
        yield return ["Submitted", Format.Time(job.CreatedAt)];
        var used = job.Result?.TotalIterations is { } total && total < job.Iterations ? $"{Format.Count(total)} of " : "";
        yield return ["Iterations", used + Format.Count(job.Iterations)];
        if (job.TargetError is { } target) yield return ["Target", Target(job, target)];
        yield return ["Seed", job.Seed.ToString(CultureInfo.InvariantCulture)];
        yield return ["Chunk size", Format.Count(job.ChunkSize)];
        yield return ["Chunks", $"{Format.Count(job.Progress.Completed)} of {Format.Count(job.Progress.Total)} done"];
        if (job.Checks is { Merged: > 0 } checks) yield return ["Checked", Checked(checks)];
        if (job.Priority != 0) yield return ["Priority", Format.Count(job.Priority)];
        if (job.ChunkTimeoutSeconds is { } seconds) yield return ["Chunk timeout", $"{Format.Count(seconds)} s"];
    }

    private static string Target(JobView job, double target)
    {
        var wanted = $"± {Format.Percent(target)} for {job.TargetMetric ?? "every metric"}";
        if (job.Result is not { TargetMet: { } met } result) return wanted;
        if (met) return $"{wanted}: met";

        var flat = result.Metrics.Where(m => (job.TargetMetric ?? m.Key) == m.Key && m.Value.Min == m.Value.Max).ToList();
        return flat is [var first, ..] ? $"{wanted}: not met ({NoSpread} in {first.Key})" : $"{wanted}: not met";
    }

    private static string Checked(JobChecks checks) => checks.Checked == 0
        ? "no chunk was computed twice"
        : $"{Format.Count(checks.Checked)} of {Format.Count(checks.Merged)} chunks confirmed by a second run";

    private static string[] MetricRow(string name, MetricResult metric, long iterations) =>
    [
        name,
        Format.Number(metric.Mean, metric.StdError),
        Interval(metric, iterations),
        Format.Number(metric.Std),
        Format.Number(metric.Min, metric.Std),
        Format.Number(metric.Max, metric.Std),
    ];
}
