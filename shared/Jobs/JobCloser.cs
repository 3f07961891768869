using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling.Jobs;

namespace Muster.Jobs;

/// <summary>
/// The steps of a job's end that follow the commit in PostgreSQL: stop its chunks, remove it from Redis, tell its watchers. If they
/// are cut short, the job is still open in Redis, and the Leader's intake takes them again.
/// </summary>
public sealed class JobCloser(CloseJobScript close, Outbox outbox)
{
    public async Task CloseAsync(JobRecord finished)
    {
        await RemoveAsync(finished.Id);
        outbox.ToJob(finished.Id, finished.Status switch
        {
            JobStatus.Completed => new JobEvent.Finished(finished.ReadResult()!),
            JobStatus.Failed => new JobEvent.Failed(finished.Error ?? ""),
            _ => new JobEvent.Cancelled(),
        });
        outbox.ToOrganisation(finished.OrganisationId, OrganisationHint.Jobs);
    }

    public async Task RemoveAsync(Guid jobId)
    {
        for (var hasMore = true; hasMore;)
        {
            (var cancelled, hasMore) = await close.RunAsync(jobId);
            outbox.Cancel(cancelled);
        }
    }
}
