using Muster.Contracts.Comparisons;
using Muster.Jobs.Comparisons;

namespace Muster.Leader.Comparisons;

/// <summary>Whether variants that have reached their gate can be compared, and by what.</summary>
internal abstract record Readiness
{
    public static Readiness Of(ComparisonRecord comparison, List<Variant> variants)
    {
        var running = variants.FindAll(variant => variant.Status == VariantStatus.Running);
        if (running is [])
        {
            return new Hopeless(variants.Find(variant => variant.Status == VariantStatus.Failed) is { } failed
                ? $"No variant is left. {Name(failed)} failed: {failed.Job.Error}"
                : null);
        }

        var names = running[0].Job.MetricNames!;
        if ((comparison.Metric ?? (names is [var only] ? only : null)) is not { } metric)
        {
            return new Hopeless($"Name the metric to compare, since there are several: {string.Join(", ", names)}.");
        }

        return running.Find(variant => !variant.Job.MetricNames!.Contains(metric)) is { } without
            ? new Hopeless($"{Name(without)} has no metric '{metric}'. It has {string.Join(", ", without.Job.MetricNames!)}.")
            : new Ready(metric);

        string Name(Variant variant) => $"The variant {comparison.Key}={variant.Record.Value}";
    }

    public sealed record Ready(string Metric) : Readiness;

    /// <param name="Error">Null if nothing went wrong, but someone cancelled every job that was left.</param>
    public sealed record Hopeless(string? Error) : Readiness;
}
