using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Jobs;

public readonly record struct ChunkRequest(int Index, NodeRule Rule);

/// <summary>How the Leader gets chunks run that the cursor has already passed.</summary>
public sealed class ChunkRequests(IDatabase redis)
{
    private const int MaxPerScript = 500;

    private static readonly EmbeddedLua Request = SchedulerLua.Load("request_chunks.lua");
    private static readonly EmbeddedLua Revise = SchedulerLua.Load("revise_job.lua");
    private static readonly EmbeddedLua Explain = SchedulerLua.Load("explain_wait.lua");

    public async Task RequestAsync(Lease lease, Guid jobId, IEnumerable<ChunkRequest> requests)
    {
        foreach (var some in requests.Chunk(MaxPerScript))
        {
            RedisValue[] args =
                [lease.Token, jobId.ToString(), .. some.SelectMany(one => new RedisValue[] { one.Index, one.Rule.Text })];
            await Request.RunAsync(redis, [lease.Key], args);
        }
    }

    /// <param name="withResult">How many chunks have a result, merged or not.</param>
    public Task ReviseAsync(Lease lease, JobRecord job, JobTally tally, int withResult) =>
        Revise.RunAsync(
            redis, [lease.Key], [lease.Token, job.Id.ToString(), job.Revision, tally.UnknownFrom, tally.Horizon, withResult]);

    public Task ExplainWaitAsync(Lease lease, Guid jobId, string explanation) =>
        Explain.RunAsync(redis, [lease.Key], [lease.Token, jobId.ToString(), explanation]);
}
