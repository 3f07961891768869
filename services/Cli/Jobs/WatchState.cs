using Muster.Contracts.Jobs;

namespace Muster.Cli.Jobs;

/// <summary>What is known of an unfinished job. Reads and pushes overtake each other, so progress never steps back.</summary>
/// <param name="Notice">Why nothing is happening, if that is known.</param>
internal sealed record WatchState(int Completed, int Total, JobResult? Estimate, string? Notice)
{
    public static WatchState Of(JobView job) =>
        new(job.Progress.Completed, job.Progress.Total, null, job.WaitingReason is WaitingReasons.NoSlot ? null : NoticeOf(job));

    public int Percent => (int)(100L * Completed / Math.Max(Total, 1));

    public WatchState After(JobView job) =>
        this with { Completed = Math.Max(Completed, job.Progress.Completed), Total = job.Progress.Total, Notice = NoticeOf(job) };

    public WatchState After(JobEvent.Progressed progress) =>
        progress.Completed < Completed ? this : new(progress.Completed, progress.Total, progress.Estimate, Notice: null);

    private static string? NoticeOf(JobView job) => job.WaitingReason is { } reason ? $"Waiting: {reason}" : null;
}
