using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;

namespace Muster.Jobs.Comparisons;

/// <summary>A row of <c>muster.comparisons</c>.</summary>
public sealed record ComparisonRecord
{
    /// <summary>The chance, over all variants and looks, that any variant is dropped for one that is not truly better.</summary>
    public const double ErrorRate = 0.05;

    public required Guid Id { get; init; }

    public long Number { get; init; }

    public Guid OrganisationId { get; init; }

    public Guid OwnerId { get; init; }

    public required string Key { get; init; }

    public Goal Goal { get; init; }

    public string? Metric { get; init; }

    public JobStatus Status { get; init; }

    /// <summary>How many chunks the next look takes in; once it has ended, how many the last one did or would have.</summary>
    public int GateChunks { get; init; }

    public string? Error { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset? FinishedAt { get; init; }
}

/// <summary>A row of <c>muster.variants</c>.</summary>
public sealed record VariantRecord
{
    public Guid ComparisonId { get; init; }

    public int Index { get; init; }

    /// <summary>As JSON.</summary>
    public required string Value { get; init; }

    public Guid JobId { get; init; }

    /// <summary>Stays <see cref="VariantStatus.Running"/> if the job fails or is cancelled: the job's row says that.</summary>
    public VariantStatus Status { get; init; }

    /// <summary>A <see cref="Comparisons.Finding"/> as JSON.</summary>
    public string? Finding { get; init; }

    public Finding? ReadFinding() => Finding is null ? null : JsonSerializer.Deserialize<Finding>(Finding, WireJson.Options);
}

/// <summary>What the latest look that a variant took part in found.</summary>
/// <param name="Differences">From each other variant in that look, by index, since any of them may turn out the best.</param>
public sealed record Finding(
    long Iterations, MetricResult Estimate, IReadOnlyDictionary<int, Difference> Differences, int? BeatenBy);
