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

    public static void Print(Terminal terminal, JobView job)
    {
        terminal.PrintTable(Facts(job));
        if (job.Result is not { } result) return;

        terminal.Print();
        terminal.PrintTable(
        [
            ["METRIC", "MEAN", "95% INTERVAL", "DEVIATION", "MIN", "MAX"],
            .. result.Metrics.Select(metric => MetricRow(metric.Key, metric.Value, result)),
        ]);
    }

    /// <summary>The first metric in a few characters, such as <c>dps 1301.21 ± 0.12</c>.</summary>
    public static string Headline(JobResult? result)
    {
        if (result?.Metrics.FirstOrDefault() is not (var name, { } metric)) return "";
        var mean = $"{name} {Format.Number(metric.Mean, metric.StdError)}";
        return Margin(metric, result) is { } margin ? string.Create(CultureInfo.InvariantCulture, $"{mean} ± {margin:g2}") : mean;
    }

    private static IEnumerable<string[]> Facts(JobView job)
    {
        var took = job.FinishedAt is { } end ? $" after {Format.Duration(end - job.CreatedAt)}" : "";
        yield return ["Job", job.Id.ToString()];
        yield return ["Status", Format.Name(job.Status) + took];
        if (job.WaitingReason is not null) yield return ["Waiting", job.WaitingReason];
        if (job.Error is not null) yield return ["Error", job.Error];
        yield return ["Workload", job.Workload];
        yield return ["Submitted", Format.Time(job.CreatedAt)];
        yield return ["Iterations", Format.Count(job.Iterations)];
        yield return ["Seed", job.Seed.ToString(CultureInfo.InvariantCulture)];
        yield return ["Chunk size", Format.Count(job.ChunkSize)];
        yield return ["Chunks", $"{Format.Count(job.Progress.Completed)} of {Format.Count(job.Progress.Total)} done"];
        if (job.Priority != 0) yield return ["Priority", Format.Count(job.Priority)];
        if (job.ChunkTimeoutSeconds is { } seconds) yield return ["Chunk timeout", $"{Format.Count(seconds)} s"];
    }

    private static string[] MetricRow(string name, MetricResult metric, JobResult result)
    {
        string Precise(double value) => Format.Number(value, metric.StdError);
        return
        [
            name,
            Precise(metric.Mean),
            Margin(metric, result) is { } margin ? $"{Precise(metric.Mean - margin)} to {Precise(metric.Mean + margin)}" : "-",
            Format.Number(metric.Std),
            Format.Number(metric.Min, metric.Std),
            Format.Number(metric.Max, metric.Std),
        ];
    }

    private static double? Margin(MetricResult metric, JobResult result) =>
        result.TotalIterations >= MinIterationsForInterval ? Z95 * metric.StdError : null;
}
