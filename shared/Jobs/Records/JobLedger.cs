using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Jobs.Results;

namespace Muster.Jobs.Records;

/// <summary>The Leader's reads and writes of jobs. Every write is one statement, and is refused once its term is over.</summary>
public sealed class JobLedger(Postgres postgres)
{
    private const string StillOurs = "id = @id AND finished_at IS NULL AND muster.check_fence(@Name, @Fence)";

    public async Task<HashSet<Guid>> UnfinishedIdsAsync(CancellationToken ct) =>
        [.. await postgres.QueryAsync<Guid>("SELECT id FROM muster.jobs WHERE finished_at IS NULL", null, ct)];

    /// <summary>Oldest first.</summary>
    public Task<List<JobRecord>> FindAsync(Guid[] ids, CancellationToken ct) =>
        postgres.QueryAsync<JobRecord>("SELECT * FROM muster.jobs WHERE id = ANY(@ids) ORDER BY number", new { ids }, ct);

    /// <summary>Rebuilds the merge from the job's checkpoint and the saved results that lie past it.</summary>
    public async Task<JobTally> LoadTallyAsync(JobRecord job, CancellationToken ct)
    {
        if (job is not { MetricNames: { } names, Merged: { } checkpoint }) return new(job.Plan);

        var tally = new JobTally(job.Plan, names, job.MergedChunks, checkpoint);
        var size = PackedResults.RecordSize(names.Length);
        const string Sql = "SELECT packed FROM muster.job_results WHERE job_id = @Id AND last_chunk >= @MergedChunks";
        await postgres.ForEachAsync<byte[]>(Sql, new { job.Id, job.MergedChunks }, AddAll, ct);
        return tally;

        void AddAll(byte[] packed)
        {
            for (var at = 0; at < packed.Length; at += size) tally.Add(names, packed.AsSpan(at, size));
        }
    }

    /// <param name="packed">The records that <paramref name="tally"/> has gained since its last save.</param>
    /// <returns>False if the job has finished meanwhile.</returns>
    public Task<bool> SaveAsync(Lease lease, Guid id, JobTally tally, byte[] packed, int lastChunk, CancellationToken ct)
    {
        const string Sql = $"""
            WITH job AS (
              UPDATE muster.jobs
              SET status = 'running', completed_chunks = @Completed, metric_names = @Names, merged_chunks = @MergedChunks, merged = @checkpoint
              WHERE {StillOurs} RETURNING id
            ), results AS (
              INSERT INTO muster.job_results SELECT id, @lastChunk, @packed FROM job WHERE length(@packed) > 0
            )
            SELECT EXISTS (SELECT FROM job)
            """;
        var checkpoint = tally.Checkpoint();
        var arguments = new { lease.Name, lease.Fence, id, tally.Completed, tally.Names, tally.MergedChunks, checkpoint, packed, lastChunk };
        return postgres.SingleAsync<bool>(Sql, arguments, ct);
    }

    /// <summary>Completes the job, or fails it if there is an <paramref name="error"/>.</summary>
    /// <returns>Null if it had finished already.</returns>
    public Task<JobRecord?> FinishAsync(Lease lease, Guid id, JobTally tally, string? error, CancellationToken ct)
    {
        const string Sql = $"""
            UPDATE muster.jobs
            SET status = @status, result = @result::json, error = @error, completed_chunks = @Completed, merged = NULL, finished_at = now()
            WHERE {StillOurs} RETURNING *
            """;
        var (status, result) = error is null ? ("completed", JsonSerializer.Serialize(tally.Result(), WireJson.Options)) : ("failed", null);
        return postgres.FindAsync<JobRecord>(Sql, new { lease.Name, lease.Fence, id, status, result, error, tally.Completed }, ct);
    }
}
