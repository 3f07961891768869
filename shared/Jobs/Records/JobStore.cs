using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Database;
using Muster.Hosting.Requests;

namespace Muster.Jobs.Records;

/// <summary>What users do to the record of jobs. What the Leader does to it is in <see cref="JobLedger"/>.</summary>
public sealed class JobStore(Postgres postgres)
{
    public Task<Submission<JobRecord>> CreateAsync(
        Guid ownerId, SubmitJobRequest job, string config, string? idempotencyKey, CancellationToken ct)
    {
        const string Sql = """
            SELECT * FROM muster.create_job(
              @ownerId, @Workload, @config::json, @Iterations, @ChunkSize, @Seed, @Priority, @ChunkTimeoutSeconds,
                @idempotencyKey,
              lower(@verify), @TargetError, @TargetMetric)
            """;
        var arguments = new
        {
            ownerId,
            job.Workload,
            config,
            job.Iterations,
            job.ChunkSize,
            job.Seed,
            job.Priority,
            job.ChunkTimeoutSeconds,
            idempotencyKey,
            verify = job.Verify?.ToString(),
            job.TargetError,
            job.TargetMetric,
        };
        return Submission.OfAsync(postgres.SingleAsync<JobRecord>(Sql, arguments, ct));
    }

    public Task<JobRecord?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<JobRecord>("SELECT * FROM muster.jobs WHERE id = @id", new { id }, ct);

    /// <param name="ownerId">Null for every owner's.</param>
    public async Task<Page<JobRecord>> ListAsync(
        Guid organisationId, Guid? ownerId, JobStatus? status, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT * FROM muster.jobs
            WHERE organisation_id = @organisationId AND (@ownerId::uuid IS NULL OR owner_id = @ownerId)
              AND (@status::text IS NULL OR status = lower(@status)) AND number < @Before
            ORDER BY number DESC LIMIT @RowsToRead
            """;
        var arguments = new { organisationId, ownerId, status = status?.ToString(), page.Before, page.RowsToRead };
        return page.Cut(await postgres.QueryAsync<JobRecord>(Sql, arguments, ct), job => job.Number);
    }

    /// <param name="completed">How many chunks were done. Like the retries, it may be more than the Leader has saved.</param>
    /// <returns>Null if the job had finished already.</returns>
    public Task<JobRecord?> CancelAsync(Guid id, int completed, long retries, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.jobs
            SET status = 'cancelled', finished_at = now(), completed_chunks = greatest(completed_chunks, @completed),
                retries = greatest(retries, @retries), merged = NULL
            WHERE id = @id AND finished_at IS NULL RETURNING *
            """;
        return postgres.FindAsync<JobRecord>(Sql, new { id, completed, retries }, ct);
    }
}
