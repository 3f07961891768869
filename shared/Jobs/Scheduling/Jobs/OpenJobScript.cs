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

    /// <param name="cursor">The chunk after the last that has a saved result; 0 for a new job.</param>
    public Task RunAsync(Lease lease, JobRecord job, int cursor)
    {
        var names = job.MetricNames ?? MetricNames.FixedFor(job.Workload);
        RedisValue[] args =
        [
            lease.Token,
            job.Id.ToString(),
            "queue", job.Queue,
            "owner", job.OwnerId.ToString(),
            "plan", JsonSerializer.SerializeToUtf8Bytes(job.Plan),
            "total", job.Plan.TotalChunks,
            "iterations", job.Iterations,
            "chunk_size", job.ChunkSize,
            "priority", job.Priority,
            "timeout_ms", job.ChunkTimeoutSeconds * 1000L ?? 0,

            // A resumed job agrees with no revision until the gaps below its cursor have been requested.
            "revision", cursor == 0 ? job.Revision : -1,
            "cursor", cursor,
            "horizon", new JobTally(job).Horizon,
            "accepted", job.CompletedChunks,
            "reruns", job.Retries,
            .. names is null ? [] : (RedisValue[])["metrics", MetricNames.Join(names)],
        ];
        return Script.RunAsync(redis, [lease.Key], args);
    }
}
