namespace Muster.Contracts.Jobs;

public enum JobStatus
{
    Queued,
    Running,
    Completed,
    Failed,
    Cancelled,
}

public static class JobStatusExtensions
{
    public static bool IsFinished(this JobStatus status) => status is not (JobStatus.Queued or JobStatus.Running);
}

/// <summary>Counts chunks, not iterations.</summary>
public sealed record JobProgress(int Completed, int Total);

/// <param name="WaitingReason">Why an unfinished job is making no progress, when the server knows.</param>
public sealed record JobView(
    Guid Id,
    JobStatus Status,
    string? WaitingReason,
    JobProgress Progress,
    JobResult? Result,
    string? Error,
    string Workload,
    string ConfigHash,
    long Iterations,
    long ChunkSize,
    long Seed,
    int Priority,
    int? ChunkTimeoutSeconds,
    Guid OwnerId,
    DateTimeOffset CreatedAt,
    DateTimeOffset? FinishedAt);
