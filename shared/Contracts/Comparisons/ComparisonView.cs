using System.Text.Json;
using Muster.Contracts.Jobs;

namespace Muster.Contracts.Comparisons;

/// <param name="Progress">In chunks, over all variants. The total falls when a variant is dropped.</param>
/// <param name="Metric">Null until the first look, if the request left it out.</param>
/// <param name="Winner">The index of the variant that beat the others; null if the comparison has not shown one.</param>
/// <param name="Variants">Best first.</param>
/// <param name="ErrorRate">The stated chance that any variant is dropped for one that is not truly better.</param>
/// <param name="Iterations">The most that any one variant runs.</param>
public sealed record ComparisonView(
    Guid Id,
    JobStatus Status,
    string? WaitingReason,
    JobProgress Progress,
    string? Error,
    string Key,
    Goal Goal,
    string? Metric,
    int? Winner,
    IReadOnlyList<VariantView> Variants,
    double ErrorRate,
    long IterationsUsed,
    string Workload,
    long Iterations,
    long ChunkSize,
    long Seed,
    Guid OwnerId,
    DateTimeOffset CreatedAt,
    DateTimeOffset? FinishedAt);

public enum VariantStatus
{
    Running,

    /// <summary>Unbeaten when the comparison ended.</summary>
    Kept,

    /// <summary>Clearly beaten, and stopped there.</summary>
    Dropped,
    Failed,
    Cancelled,
}

/// <param name="Index">Its place among the request's values, from 0.</param>
/// <param name="Rank">From 1; null before the first look, and once its job has failed or been cancelled.</param>
/// <param name="Iterations">How many <paramref name="Estimate"/> rests on: as many as it had run at its latest look.</param>
/// <param name="Difference">Its mean less that of the variant ranked first, over the iterations that both ran.</param>
/// <param name="BeatenBy">The index of the variant for which it was dropped.</param>
public sealed record VariantView(
    int Index,
    JsonElement Value,
    Guid JobId,
    VariantStatus Status,
    int? Rank,
    long Iterations,
    MetricResult? Estimate,
    Difference? Difference,
    int? BeatenBy,
    string? Error);

/// <param name="Margin">Half the width of its 95% interval; null if too little spread was seen to give one.</param>
public sealed record Difference(double Mean, double? Margin);
