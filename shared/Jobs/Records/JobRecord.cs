using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;

namespace Muster.Jobs.Records;

/// <summary>A row of <c>muster.jobs</c>.</summary>
public sealed record JobRecord
{
    public required Guid Id { get; init; }

    public long Number { get; init; }

    public required Guid OrganisationId { get; init; }

    public Guid OwnerId { get; init; }

    public required string Workload { get; init; }

    public required string ConfigHash { get; init; }

    public required long Iterations { get; init; }

    public required long ChunkSize { get; init; }

    public long Seed { get; init; }

    public int Priority { get; init; }

    public int? ChunkTimeoutSeconds { get; init; }

    public VerifyMode? Verify { get; init; }

    public double? TargetError { get; init; }

    public string? TargetMetric { get; init; }

    public int? GateChunks { get; init; }

    public int? StopChunks { get; init; }

    public Guid[] ExcludedNodes { get; init; } = [];

    public int Revision { get; init; }

    public JobStatus Status { get; init; }

    public int CompletedChunks { get; init; }

    public string[]? MetricNames { get; init; }

    public int MergedChunks { get; init; }

    public byte[]? Merged { get; init; }

    public int CheckedChunks { get; init; }

    public long Retries { get; init; }

    /// <summary>A <see cref="JobResult"/> as JSON.</summary>
    public string? Result { get; init; }

    public string? Error { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset? FinishedAt { get; init; }

    public JobPlan Plan => new(Id, Workload, ConfigHash, Seed, Iterations, ChunkSize, ChunkTimeoutSeconds);

    /// <summary>Its queue in the scheduler; see keys.lua.</summary>
    public string Queue => $"{OrganisationId}:{Workload}";

    /// <summary>How many chunks it may run for now: all, unless a comparison holds it at a gate or has stopped it.</summary>
    public int ChunkLimit => Math.Min(Plan.TotalChunks, GateChunks ?? StopChunks ?? int.MaxValue);

    public JobResult? ReadResult() => Result is null ? null : JsonSerializer.Deserialize<JobResult>(Result, WireJson.Options);
}
