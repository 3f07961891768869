using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Jobs.Results;

namespace Muster.Jobs.Records;

/// <summary>
/// The Leader's reads and writes of jobs. Every write is one statement, and is refused once its term is over or its row revised.
/// </summary>
public sealed class JobLedger(Postgres postgres)
{
    private const string StillOurs =
        "id = @Id AND revision = @Revision AND finished_at IS NULL AND muster.check_fence(@Name, @Fence)";

    private const string CreditNodes = "LATERAL muster.credit_nodes(job.id, @nodes, @chunks, @checks)";

    public async Task<HashSet<Guid>> UnfinishedIdsAsync(CancellationToken ct) =>
        [.. await postgres.QueryAsync<Guid>("SELECT id FROM muster.jobs WHERE finished_at IS NULL", null, ct)];

    /// <summary>Oldest first.</summary>
    /// <remarks>PostgreSQL plans a query over an array again at every call, and the usual call is for one job.</remarks>
    public Task<List<JobRecord>> FindAsync(Guid[] ids, CancellationToken ct) => ids is [var id]
        ? postgres.QueryAsync<JobRecord>("SELECT * FROM muster.jobs WHERE id = @id", new { id }, ct)
        : postgres.QueryAsync<JobRecord>("SELECT * FROM muster.jobs WHERE id = ANY(@ids) ORDER BY number", new { ids }, ct);

    /// <summary>The chunk after the last one that has a saved result.</summary>
    public async Task<int> EndOfSavedAsync(JobRecord job, CancellationToken ct) => job.MetricNames is null
        ? 0
        : await postgres.SingleAsync<int>(
            "SELECT coalesce(max(last_chunk) + 1, 0) FROM muster.job_results WHERE job_id = @Id", new { job.Id }, ct);

    /// <summary>
    /// Reads the saved results that may lie at or past <paramref name="fromChunk"/>, in the order they were saved. A result that
    /// rests on the word of a node that was quarantined afterwards is left out.
    /// </summary>
    public async Task ReadSavedAsync(JobRecord job, int fromChunk, Action<StoredResult> use, CancellationToken ct)
    {
        if (job.MetricNames is not { } names) return;

        const string Sql =
            "SELECT exclusions, packed FROM muster.job_results WHERE job_id = @Id AND last_chunk >= @fromChunk ORDER BY number";
        await postgres.ForEachAsync<SavedBatch>(Sql, new { job.Id, fromChunk }, UseAll, ct);

        void UseAll(SavedBatch batch)
        {
            var excluded = job.ExcludedNodes.Skip(batch.Exclusions).ToHashSet();
            foreach (var result in PackedResults.Read(batch.Packed, names.Length))
            {
                if (result.Standing == Standing.Checked || !excluded.Contains(result.NodeId)) use(result);
            }
        }
    }

    public async Task<Contributions> ReadContributionsAsync(JobRecord job, CancellationToken ct) => new(job.MetricNames is null
        ? []
        : await postgres.QueryAsync<Contribution>(
            "SELECT node_id, chunks, checked FROM muster.job_nodes WHERE job_id = @Id", new { job.Id }, ct));

    /// <summary>Gives each merged chunk's result once, in no set order. Only an unfinished job still has them.</summary>
    public Task ReadMergedAsync(JobRecord job, Action<int, Moments[]> use, CancellationToken ct)
    {
        var (plan, seen) = (job.Plan, new System.Collections.BitArray(job.MergedChunks));
        return ReadSavedAsync(job, fromChunk: 0, UseIfMerged, ct);

        void UseIfMerged(StoredResult result)
        {
            if (result.Standing == Standing.Vote || result.Index >= seen.Length || seen[result.Index]) return;
            seen[result.Index] = true;
            use(result.Index, result.ToMoments(plan));
        }
    }

    /// <param name="results">What has been gained since the last save.</param>
    /// <returns>False if the job has finished or been revised meanwhile.</returns>
    public Task<bool> SaveAsync(
        Lease lease,
        JobRecord job,
        JobTally tally,
        Contributions credit,
        IReadOnlyList<StoredResult> results,
        CancellationToken ct)
    {
        const string Sql = $"""
            WITH job AS (
              UPDATE muster.jobs
              SET status = 'running', completed_chunks = @Completed, metric_names = @Names,
                  merged_chunks = @MergedChunks, checked_chunks = @CheckedChunks, merged = @checkpoint, retries = @Retries
              WHERE {StillOurs} RETURNING id, cardinality(excluded_nodes) AS exclusions
            ), results AS (
              INSERT INTO muster.job_results (job_id, last_chunk, exclusions, packed)
              SELECT id, @lastChunk, exclusions, @packed FROM job WHERE length(@packed) > 0
            )
            SELECT count(*) > 0 FROM job, {CreditNodes}
            """;
        var (nodes, chunks, checks) = Columns(credit.Unsaved);
        var arguments = new
        {
            lease.Name,
            lease.Fence,
            job.Id,
            job.Revision,
            tally.Completed,
            tally.Names,
            tally.MergedChunks,
            tally.CheckedChunks,
            tally.Retries,
            nodes,
            chunks,
            checks,
            checkpoint = tally.Checkpoint(),
            packed = PackedResults.Write(results),
            lastChunk = results.Select(result => result.Index).DefaultIfEmpty().Max(),
        };
        return postgres.SingleAsync<bool>(Sql, arguments, ct);
    }

    /// <summary>Completes the job, or fails it if there is an <paramref name="error"/>.</summary>
    /// <returns>Null if it has finished or been revised meanwhile.</returns>
    public Task<JobRecord?> FinishAsync(
        Lease lease, JobRecord job, JobTally tally, Contributions credit, string? error, CancellationToken ct)
    {
        const string Sql = $"""
            WITH job AS (
              UPDATE muster.jobs
              SET status = @status, result = @result::json, error = @error, finished_at = now(), completed_chunks = @completed,
                  merged_chunks = @MergedChunks, checked_chunks = @CheckedChunks, merged = NULL, retries = @Retries
              WHERE {StillOurs} RETURNING *
            )
            SELECT job.* FROM job, {CreditNodes}
            """;
        var (status, result, completed) = error is null
            ? ("completed", JsonSerializer.Serialize(tally.Result(), WireJson.Options), tally.MergedChunks)
            : ("failed", null, tally.Completed);
        var (nodes, chunks, checks) = Columns(credit.Unsaved);
        var arguments = new
        {
            lease.Name,
            lease.Fence,
            job.Id,
            job.Revision,
            status,
            result,
            error,
            completed,
            tally.MergedChunks,
            tally.CheckedChunks,
            tally.Retries,
            nodes,
            chunks,
            checks,
        };
        return postgres.FindAsync<JobRecord>(Sql, arguments, ct);
    }

    private static (Guid[] Nodes, int[] Chunks, int[] Checks) Columns(IReadOnlyList<Contribution> rows) =>
        ([.. rows.Select(row => row.NodeId)], [.. rows.Select(row => row.Chunks)], [.. rows.Select(row => row.Checked)]);

    private sealed record SavedBatch(int Exclusions, byte[] Packed);
}
