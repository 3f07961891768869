using System.Collections.Concurrent;
using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Leader.Election;
using Muster.Leader.Verification;
using StackExchange.Redis;

namespace Muster.Leader.Results;

/// <summary>Visits each job that has news: merges its results, reports progress, saves about every second, and ends it.</summary>
internal sealed class ResultCollector(
    IConnectionMultiplexer redis,
    SchedulerView scheduler,
    JobLedger ledger,
    JobVisit visit,
    JobFinisher finisher,
    NodeBook nodes,
    Revisits revisits,
    ProgressHints hints,
    Outbox outbox,
    TimeProvider time) : ILeaderTask
{
    private const int MaxJobsAtOnce = 8;

    // Neither delays a job's end, which wakes the collector.
    private static readonly TimeSpan IdleInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan BusyInterval = TimeSpan.FromMilliseconds(250);

    private readonly ConcurrentDictionary<Guid, CollectedJob> jobs = [];
    private readonly long began = time.GetTimestamp();

    /// <summary>Jobs to visit even if Redis has no news of them. Each stays here until that has succeeded.</summary>
    private readonly ConcurrentDictionary<Guid, bool> toLoad = [];

    private bool mustLoadAll = true;

    public TimeSpan Interval => jobs.IsEmpty && toLoad.IsEmpty ? IdleInterval : BusyInterval;

    private TimeSpan Now => time.GetElapsedTime(began);

    public Task ListenAsync(Action wake, CancellationToken ct)
    {
        revisits.Requested += wake;
        return redis.ListenAsync(WakeChannels.Collect, wake, ct);
    }

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        await QuarantineAccusedAsync(lease, ct);
        await nodes.RefreshAsync(lease, ct);

        foreach (var id in revisits.Take()) Reload(id);
        foreach (var id in mustLoadAll ? await scheduler.OpenJobsAsync() : []) toLoad[id] = true;
        mustLoadAll = false;

        var changed = await scheduler.ChangedJobsAsync();
        var news = changed.Where(job => jobs.GetValueOrDefault(job.Key)?.NewsRead != job.Value).Select(job => job.Key);
        var (now, count) = (Now, jobs.Count);
        var due = jobs.Where(job => job.Value.IsDue(now, count)).Select(job => job.Key);

        // Each job's failure is kept until all have had their turn, so that one job cannot keep the others from ending.
        using var turns = new SemaphoreSlim(MaxJobsAtOnce);
        await Task.WhenAll(news.Union(due).Union(toLoad.Keys).ToList().Select(async id =>
        {
            await turns.WaitAsync(ct);
            try
            {
                await CollectAsync(lease, id, changed.GetValueOrDefault(id), ct);
            }
            catch
            {
                // Its next review may be a long way off.
                toLoad[id] = true;
                throw;
            }
            finally
            {
                turns.Release();
            }
        }));

        foreach (var (id, job) in jobs)
        {
            ReportProgress(job);
            if (job.Timers.IsIdle(Now) && job.Ballots.Count == 0 && job.Accusations.Count == 0) jobs.TryRemove(id, out _);
        }
    }

    /// <param name="news">Its number among the changed jobs, or 0 if it is not one.</param>
    private async Task CollectAsync(Lease lease, Guid id, long news, CancellationToken ct)
    {
        var hasUnsaved = news > 0;
        var job = jobs.GetValueOrDefault(id) ?? await LoadAsync(id, hasUnsaved, ct);
        toLoad.TryRemove(id, out _);
        if (job is null) return;

        if (hasUnsaved) job.Timers.NoteUnsaved(Now);
        if (!await visit.ReadAsync(lease, job, news, Now, ct)) jobs.TryRemove(id, out _);
        else if (job.Accusations.Count == 0 && !await AdvanceAsync(lease, job, ct)) Reload(id);
    }

    /// <returns>False if the job's row was not as it had been read.</returns>
    private async Task<bool> AdvanceAsync(Lease lease, CollectedJob job, CancellationToken ct)
    {
        if (job.Tally.IsComplete || job.Error is not null)
        {
            return await finisher.FinishAsync(lease, job, ct) && jobs.TryRemove(job.Record.Id, out _);
        }

        ReportProgress(job);
        var reachedGate = job.Tally.IsAtGate && job.Unsaved.Count > 0;
        if (!reachedGate && !job.Timers.IsDueToSave(Now)) return true;
        if (!await visit.SaveAsync(lease, job, ct)) return false;

        hints.NoteSaved(job.Record.OrganisationId);
        return true;
    }

    private async Task<CollectedJob?> LoadAsync(Guid id, bool hasStarted, CancellationToken ct)
    {
        if (await ledger.FindAsync([id], ct) is not [var record] || record.Status.IsFinished()) return null;
        if (hasStarted && record.Status == JobStatus.Queued) outbox.ToOrganisation(record.OrganisationId, OrganisationHint.Jobs);

        var job = new CollectedJob(record, Random.Shared) { Contributions = await ledger.ReadContributionsAsync(record, ct) };
        await ledger.ReadSavedAsync(record, job.Tally.MergedChunks, job.Restore, ct);
        if ((job.Tally.MergedChunks, job.Tally.Completed) != (record.MergedChunks, record.CompletedChunks))
        {
            job.Timers.NoteUnsaved(Now);
        }

        return jobs[id] = job;
    }

    // Between passes, because a quarantine revises every job of the node's organisation.
    private async Task QuarantineAccusedAsync(Lease lease, CancellationToken ct)
    {
        foreach (var (id, job) in jobs.Where(entry => entry.Value.Accusations.Count > 0).ToList())
        {
            // First, since the write may take effect even if it throws. If it does not, the votes are read and judged again.
            mustLoadAll = true;
            foreach (var (other, _) in jobs.Where(entry => entry.Value.Record.OrganisationId == job.Record.OrganisationId))
            {
                Reload(other);
            }

            foreach (var accusation in job.Accusations.DistinctBy(one => one.Node.Id))
            {
                await nodes.QuarantineAsync(lease, id, accusation, ct);
            }
        }
    }

    private void Reload(Guid id)
    {
        jobs.TryRemove(id, out _);
        toLoad[id] = true;
    }

    private void ReportProgress(CollectedJob job)
    {
        var (completed, total) = (job.Tally.Completed, job.Record.Plan.TotalChunks);
        if (!job.Timers.TakeProgressTurn(completed, Now)) return;
        outbox.ToJob(
            job.Record.Id, new JobEvent.Progressed(completed, total, job.Tally.Estimate(), time.GetUtcNow().ToUnixTimeSeconds()));
    }
}

internal static class ResultsSetup
{
    public static IServiceCollection AddResults(this IServiceCollection services) => services
        .AddSingleton<JobFinisher>()
        .AddSingleton<ProgressHints>()
        .AddScoped<NodeBook>()
        .AddScoped<JobVisit>()
        .AddScoped<Revisits>()
        .AddLeaderTask<ResultCollector>();
}
