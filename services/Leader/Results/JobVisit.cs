using Muster.Contracts.Jobs;
using Muster.Coordination.Leases;
using Muster.Fleet;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Leader.Verification;

namespace Muster.Leader.Results;

/// <summary>The steps of one visit to one job: read its new results, have some checked, and save what is known.</summary>
internal sealed class JobVisit(
    ResultInbox inbox, ChunkRequests requests, SchedulerView scheduler, JobLedger ledger, NodeBook nodes)
{
    private const int MaxPages = 64;

    /// <param name="news">Its number among the changed jobs, from before this visit.</param>
    /// <returns>False if the job is no longer open.</returns>
    public async Task<bool> ReadAsync(Lease lease, CollectedJob job, long news, TimeSpan now, CancellationToken ct)
    {
        IReadOnlyList<NodeRecord>? online = null;
        InboxPage? page;
        var pages = 0;
        do
        {
            if ((page = await inbox.ReadAsync(lease, job.Record.Id, job.Bookmark)) is null) return false;

            await nodes.LoadAsync(page.Results.Select(result => result.NodeId), ct);
            if (job.Record.Verify is null && page.Results.Any(result => !nodes[result.NodeId].Trusted))
            {
                online ??= await OnlineAsync(job, ct);
            }

            job.Absorb(page, id => nodes[id], online ?? []);
            if (page.Results.Count > 0) job.Timers.NoteResults(now);
        }
        while (page.MayHaveMore && ++pages < MaxPages);

        await ReviewAsync(job, page.State, online, now, ct);
        if (job.Accusations.Count == 0 && !job.Tally.IsComplete) await AskForChunksAsync(lease, job, page.State);
        job.NewsRead = page.MayHaveMore ? 0 : news;
        return true;
    }

    /// <returns>False if the job has finished or been revised meanwhile.</returns>
    public async Task<bool> SaveAsync(Lease lease, CollectedJob job, CancellationToken ct)
    {
        if (!await ledger.SaveAsync(lease, job.Record, job.Tally, job.Contributions, job.Unsaved, ct)) return false;
        job.MarkSaved();
        await inbox.DropAsync(lease, job.Record.Id, job.Bookmark, job.Tally.Horizon);
        (job.Bookmark, job.NewsRead) = (default, 0);
        job.Timers.NoteSaved();
        return true;
    }

    private async Task ReviewAsync(
        CollectedJob job, JobState state, IReadOnlyList<NodeRecord>? online, TimeSpan now, CancellationToken ct)
    {
        var again = job.Timers.IsDueForReview(now);
        if (again) job.Timers.NoteReviewed(now);
        if (job.Record.Verify == VerifyMode.None || job.Ballots.Count == 0) return;

        if (job.Timers.TakeStall(now, state.ChunkTime)) job.Ballots.NoteStall();
        if (!again && !job.Ballots.HasNews) return;

        online ??= await OnlineAsync(job, ct);
        await nodes.LoadAsync(job.Ballots.VotersDue(again), ct);
        var review = job.Ballots.Decide(id => nodes[id], online, again);
        job.Apply(review);
        review.Passed.ForEach(nodes.CreditPass);
        if (review.Settled.Count > 0) job.Timers.NoteUnsaved(now);
    }

    private async Task AskForChunksAsync(Lease lease, CollectedJob job, JobState state)
    {
        var isBehind = state.Revision != job.Record.Revision;
        if (isBehind) job.RequestMissing(state.Cursor);
        await requests.RequestAsync(lease, job.Record.Id, job.Requests);
        job.Requests.Clear();

        // Last, so that if anything before it is lost, Redis still shows as behind.
        if (isBehind) await requests.ReviseAsync(lease, job.Record, job.Tally, job.Tally.Completed + job.Ballots.Count);
        if (job.Ballots.WaitingFor is var waitingFor && waitingFor != state.WaitingFor)
        {
            await requests.ExplainWaitAsync(lease, job.Record.Id, waitingFor);
        }
    }

    private async Task<IReadOnlyList<NodeRecord>> OnlineAsync(CollectedJob job, CancellationToken ct)
    {
        var ids = await scheduler.AbleNodesAsync(job.Record.Id);
        await nodes.LoadAsync(ids, ct);
        return [.. ids.Select(id => nodes[id]).Where(node => !node.IsQuarantined)];
    }
}
