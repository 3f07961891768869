using Muster.Contracts.Jobs;
using Muster.Hosting.Errors;
using Muster.Identity;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;

namespace Muster.Portal.Jobs;

/// <summary>Shows jobs from their record, brought up to the moment by the scheduler when it can be reached.</summary>
internal sealed class JobViews(JobStore store, SchedulerView scheduler, Outages outages)
{
    /// <summary>The record alone is a good answer, so a hung Redis is not waited for.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    public static JobView Show(JobRecord job, LiveJob? state)
    {
        var live = job.Status.IsFinished() ? null : state;

        // Redis's count can run ahead: after a wipe, it takes a chunk that was run twice for two.
        var accepted = Math.Min(live?.Accepted ?? 0, job.ChunkLimit);
        return new(
            job.Id,
            Status: live is { Started: true } ? JobStatus.Running : job.Status,
            WaitingReason: live switch
            {
                { CanRun: false } when job.Workload == "program" =>
                    "No online node will run your programs. A node needs --programs, and a sandbox unless it is your own.",
                { CanRun: false } => $"No online node can run the workload '{job.Workload}'.",
                { Started: false } => WaitingReasons.NoSlot,
                { WaitingFor: { Length: > 0 } reason } => reason,
                _ => null,
            },
            Progress: new(Math.Max(job.CompletedChunks, accepted), job.Plan.TotalChunks),
            job.ReadResult(),
            job.Error,
            job.Workload,
            job.ConfigHash,
            job.Iterations,
            job.ChunkSize,
            job.Seed,
            job.Priority,
            job.ChunkTimeoutSeconds,
            job.OwnerId,
            job.CreatedAt,
            job.FinishedAt,
            job.Verify,
            job.TargetError,
            job.TargetMetric,
            new(job.CheckedChunks, job.MergedChunks),
            Math.Max(job.Retries, live?.Retries ?? 0));
    }

    /// <returns>Null if there is no such job, or the caller may not see it.</returns>
    public async Task<JobView?> FindAsync(Guid id, Caller caller, CancellationToken ct)
    {
        // Redis first. The other way round, a job that ends between the two reads would show its progress going back.
        var live = await ReadLiveAsync([id]);
        var job = await store.FindAsync(id, ct);
        return job is not null && caller.MayManage(job.OrganisationId, job.OwnerId)
            ? Show(job, live.GetValueOrDefault(id))
            : null;
    }

    public async Task<IReadOnlyList<JobView>> ShowAsync(IReadOnlyList<JobRecord> jobs)
    {
        var live = await ReadLiveAsync([.. jobs.Where(job => !job.Status.IsFinished()).Select(job => job.Id)]);
        return [.. jobs.Select(job => Show(job, live.GetValueOrDefault(job.Id)))];
    }

    private async Task<Dictionary<Guid, LiveJob>> ReadLiveAsync(IReadOnlyList<Guid> ids)
    {
        try
        {
            return await scheduler.JobsAsync(ids).WaitAsync(Patience);
        }
        catch (Exception ex) when (ex is TimeoutException || outages.Explains(ex))
        {
            return [];
        }
    }
}
