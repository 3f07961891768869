using System.Text.Json;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Jobs;

public sealed class OpenJobScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("open_job.lua");

    /// <param name="saved">The results that PostgreSQL has. Only the other chunks are handed out.</param>
    public Task RunAsync(Lease lease, JobRecord job, JobTally saved)
    {
        var (cursor, gaps) = saved.Remaining();
        var names = saved.Names ?? MetricNames.FixedFor(job.Workload);
        RedisValue[] args =
        [
            lease.Token,
            job.Id.ToString(),
            string.Join(' ', gaps.Select(gap => $"{gap.First} {gap.Last}")),
            "queue", $"{job.OrganisationId}:{job.Workload}",
            "plan", JsonSerializer.SerializeToUtf8Bytes(job.Plan),
            "total", job.Plan.TotalChunks,
            "iterations", job.Iterations,
            "chunk_size", job.ChunkSize,
            "priority", job.Priority,
            "timeout_ms", job.ChunkTimeoutSeconds * 1000L ?? 0,
            "cursor", cursor,
            "horizon", saved.Horizon,
            "accepted", saved.Completed,
            .. names is null ? [] : (RedisValue[])["metrics", MetricNames.Join(names)],
        ];
        return Script.RunAsync(redis, [lease.Key], args);
    }
}
