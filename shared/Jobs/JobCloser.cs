using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling.Jobs;

namespace Muster.Jobs;

/// <summary>
/// The steps of a job's end that follow the commit in PostgreSQL: stop its chunks, remove it from Redis, tell its watchers. If
/// they are cut short, the job is still open in Redis, and the Leader's intake takes them again.
/// </summary>
public sealed class JobCloser(CloseJobScript close, Outbox outbox)
{
    public async Task CloseAsync(JobRecord finished)
    {
        // Whoever removes the job announces its end, so a leader that wakes after its successor has done so stays silent.
        // A job can be cancelled before it was ever opened.
        if (!await RemoveAsync(finished.Id) && finished.Status != JobStatus.Cancelled) return;

        outbox.ToJob(finished.Id, finished.Status switch
        {
            JobStatus.Completed => new JobEvent.Finished(finished.ReadResult()!),
            JobStatus.Failed => new JobEvent.Failed(finished.Error ?? ""),
            _ => new JobEvent.Cancelled(),
        });
        outbox.ToOrganisation(finished.OrganisationId, OrganisationHint.Jobs);
    }

    /// <returns>False if the job was not there, or another caller removed it.</returns>
    public async Task<bool> RemoveAsync(Guid jobId)
    {
        while (true)
        {
            var (cancelled, hasMore, removed) = await close.RunAsync(jobId);
            outbox.Cancel(cancelled);
            if (!hasMore) return removed;
        }
    }
}
