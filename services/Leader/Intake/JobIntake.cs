using System.Threading.Channels;
using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Leader.Dispatch;
using Muster.Leader.Election;

namespace Muster.Leader.Intake;

/// <summary>
/// Keeps the jobs that are open in Redis the same as those that are unfinished in PostgreSQL. That one rule starts a new job,
/// resumes every job after Redis has lost its data, and completes an ending that was cut short.
/// </summary>
internal sealed class JobIntake(
    JobAnnouncements announcements,
    JobLedger ledger,
    SchedulerView scheduler,
    OpenJobScript open,
    IdleSlots slots,
    JobCloser closer,
    Outbox outbox,
    TimeProvider time)
    : ILeaderTask
{
    private const int MaxJobsPerPass = 1000;

    private readonly Channel<Guid> announced =
        Channel.CreateBounded<Guid>(new BoundedChannelOptions(MaxJobsPerPass) { FullMode = BoundedChannelFullMode.DropWrite });

    private HashSet<Guid> endingAtLastPoll = [];
    private long? polledAt;

    public TimeSpan Interval { get; } = TimeSpan.FromSeconds(1);

    public Task ListenAsync(Action wake, CancellationToken ct) => announcements.ListenAsync(
        id =>
        {
            announced.Writer.TryWrite(id);
            wake();
        },
        ct);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        List<Guid> ids = [];
        while (ids.Count < MaxJobsPerPass && announced.Reader.TryRead(out var id)) ids.Add(id);
        await OpenAsync(lease, [.. ids], ct);

        if (ids.Count > 0 && polledAt is { } last && time.GetElapsedTime(last) < Interval) return;
        polledAt = time.GetTimestamp();
        await PollAsync(lease, ct);
    }

    private async Task PollAsync(Lease lease, CancellationToken ct)
    {
        // Redis first. The other way round, a job that ended between the two reads would be opened again.
        var opened = await scheduler.OpenJobsAsync();
        var unfinished = await ledger.UnfinishedIdsAsync(ct);
        await OpenAsync(lease, [.. unfinished.Except(opened).Take(MaxJobsPerPass)], ct);

        // A job seen ending once is probably being closed right now, and closing it here too would announce its end twice.
        var ending = opened.Except(unfinished).ToHashSet();
        await CloseAsync([.. ending.Intersect(endingAtLastPoll).Take(MaxJobsPerPass)], ct);
        endingAtLastPoll = ending;
    }

    private async Task OpenAsync(Lease lease, Guid[] ids, CancellationToken ct)
    {
        if (ids.Length == 0) return;
        var jobs = (await ledger.FindAsync(ids, ct)).FindAll(job => !job.Status.IsFinished());
        foreach (var job in jobs)
        {
            await open.RunAsync(lease, job, await ledger.EndOfSavedAsync(job, ct));
            outbox.ToOrganisation(job.OrganisationId, OrganisationHint.Jobs);
        }

        // Waking the dispatcher instead would cost every job two more round trips.
        await slots.FillAsync(lease, jobs.Select(job => job.Queue).Distinct(), ct);
    }

    private async Task CloseAsync(Guid[] ids, CancellationToken ct)
    {
        if (ids.Length == 0) return;
        var jobs = await ledger.FindAsync(ids, ct);
        foreach (var job in jobs) await closer.CloseAsync(job);

        // Rows that were deleted by hand, or that a restore from backup took away.
        foreach (var id in ids.Except(jobs.Select(job => job.Id))) await closer.RemoveAsync(id);
    }
}

internal static class IntakeSetup
{
    public static IServiceCollection AddIntake(this IServiceCollection services) =>
        services.AddSingleton<JobAnnouncements>().AddLeaderTask<JobIntake>();
}
