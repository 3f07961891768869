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

public static class WaitingReasons
{
    /// <summary>True of every job for a moment, and so not worth saying of one that was just submitted.</summary>
    public const string NoSlot = "It has not been given a slot yet.";
}

/// <param name="WaitingReason">Why an unfinished job is making no progress, when the server knows.</param>
/// <param name="Retries">How often a chunk was queued again because it failed or its node went away.</param>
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
    DateTimeOffset? FinishedAt,
    VerifyMode? Verify = null,
    double? TargetError = null,
    string? TargetMetric = null,
    JobChecks? Checks = null,
    long Retries = 0);

/// <param name="Chunks">How many of the job's accepted results are this node's.</param>
public sealed record JobNodeView(Guid NodeId, string Name, int Chunks);

/// <summary>How much of a job was verified. It depends on the fleet, so it stands beside the result, which does not.</summary>
/// <param name="Checked">Merged chunks whose result a second run confirmed.</param>
/// <param name="Merged">All chunks in the result so far.</param>
public sealed record JobChecks(int Checked, int Merged);
