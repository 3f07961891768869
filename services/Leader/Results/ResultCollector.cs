using System.Collections.Concurrent;
using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Leader.Election;
using StackExchange.Redis;

namespace Muster.Leader.Results;

/// <summary>Merges the results that Redis has accepted, reports progress, saves them about every second, and ends their jobs.</summary>
internal sealed class ResultCollector(
    IConnectionMultiplexer redis,
    SchedulerView scheduler,
    ResultInbox inbox,
    JobLedger ledger,
    JobFinisher finisher,
    Outbox outbox,
    TimeProvider time) : ILeaderTask
{
    private const int MaxJobsAtOnce = 8;
    private const int MaxPagesPerPass = 64;

    private readonly ConcurrentDictionary<Guid, CollectedJob> jobs = [];
    private readonly long began = time.GetTimestamp();

    public TimeSpan Interval => CollectedJob.ProgressEvery;

    private TimeSpan Now => time.GetElapsedTime(began);

    public Task ListenAsync(Action wake, CancellationToken ct) => redis.ListenAsync(WakeChannels.Collect, wake, ct);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        var changed = await scheduler.ChangedJobsAsync();

        // Each job's failure is kept until all have had their turn, so that one job cannot keep the others from ending.
        using var turns = new SemaphoreSlim(MaxJobsAtOnce);
        await Task.WhenAll(changed.Select(async id =>
        {
            await turns.WaitAsync(ct);
            try
            {
                await CollectAsync(lease, id, ct);
            }
            finally
            {
                turns.Release();
            }
        }));

        foreach (var (id, job) in jobs.Where(entry => !changed.Contains(entry.Key)))
        {
            if (job.IsIdle(Now)) jobs.TryRemove(id, out _);
            else ReportProgress(job);
        }
    }

    private async Task CollectAsync(Lease lease, Guid id, CancellationToken ct)
    {
        if ((jobs.GetValueOrDefault(id) ?? await LoadAsync(id, ct)) is not { } job) return;

        for (var pages = 0; pages < MaxPagesPerPass; pages++)
        {
            if (await inbox.ReadAsync(lease, id, job.Bookmark) is not { } page)
            {
                jobs.TryRemove(id, out _);
                return;
            }

            job.Absorb(page, Now);
            if (!page.MayHaveMore) break;
        }

        ReportProgress(job);
        if (job.HasEnded)
        {
            await finisher.FinishAsync(lease, job, ct);
            jobs.TryRemove(id, out _);
        }
        else if (job.IsDueToSave(Now))
        {
            await SaveAsync(lease, job, ct);
        }
    }

    private async Task<CollectedJob?> LoadAsync(Guid id, CancellationToken ct)
    {
        if (await ledger.FindAsync([id], ct) is not [var record] || record.Status.IsFinished()) return null;
        if (record.Status == JobStatus.Queued) outbox.ToOrganisation(record.OrganisationId, OrganisationHint.Jobs);
        return jobs[id] = new(record, await ledger.LoadTallyAsync(record, ct));
    }

    private async Task SaveAsync(Lease lease, CollectedJob job, CancellationToken ct)
    {
        await ledger.SaveAsync(lease, job.Record.Id, job.Tally, job.Unsaved, job.LastUnsavedChunk, ct);
        job.MarkSaved();
        await inbox.DropAsync(lease, job.Record.Id, job.Bookmark, job.Tally.Horizon);
        job.MarkDropped();
    }

    private void ReportProgress(CollectedJob job)
    {
        if (!job.TakeProgressTurn(Now)) return;
        var (completed, total) = (job.Tally.Completed, job.Record.Plan.TotalChunks);
        outbox.ToJob(job.Record.Id, new JobEvent.Progressed(completed, total, job.Tally.Estimate(), time.GetUtcNow().ToUnixTimeSeconds()));
    }
}

internal static class ResultsSetup
{
    public static IServiceCollection AddResults(this IServiceCollection services) =>
        services.AddSingleton<JobFinisher>().AddLeaderTask<ResultCollector>();
}
