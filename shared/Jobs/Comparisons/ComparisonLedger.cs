using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Jobs.Records;

namespace Muster.Jobs.Comparisons;

/// <summary>What a look decided.</summary>
/// <param name="Findings">Of the variants that took part, by index.</param>
/// <param name="NextGate">Null if the comparison is over.</param>
public sealed record Look(string Metric, IReadOnlyDictionary<int, Finding> Findings, int? NextGate);

/// <summary>The Leader's reads and writes of comparisons. Each write is one statement, refused once its term is over.</summary>
public sealed class ComparisonLedger(Postgres postgres)
{
    public Task<bool> AnyUnfinishedAsync(CancellationToken ct) =>
        postgres.SingleAsync<bool>("SELECT EXISTS (SELECT FROM muster.comparisons WHERE finished_at IS NULL)", null, ct);

    /// <summary>Comparisons in which no running variant is short of its gate, oldest first.</summary>
    public Task<List<ComparisonRecord>> DueAsync(int limit, CancellationToken ct)
    {
        const string Sql = """
            SELECT * FROM muster.comparisons c
            WHERE c.finished_at IS NULL AND NOT EXISTS (
              SELECT FROM muster.variants v JOIN muster.jobs j ON j.id = v.job_id
              WHERE v.comparison_id = c.id AND v.status = 'running' AND j.finished_at IS NULL AND j.merged_chunks < c.gate_chunks)
            ORDER BY c.number LIMIT @limit
            """;
        return postgres.QueryAsync<ComparisonRecord>(Sql, new { limit }, ct);
    }

    /// <summary>
    /// Records the look, moves the unbeaten variants' gates on, and lets the others' jobs end where they stand. It does nothing
    /// if the comparison has ended or had that look meanwhile.
    /// </summary>
    public Task SaveAsync(Lease lease, ComparisonRecord comparison, Look look, CancellationToken ct)
    {
        const string Sql = """
            WITH comparison AS (
              UPDATE muster.comparisons
              SET metric = @Metric, gate_chunks = coalesce(@NextGate, gate_chunks),
                  status = CASE WHEN @NextGate IS NULL THEN 'completed' ELSE status END,
                  finished_at = CASE WHEN @NextGate IS NULL THEN now() END
              WHERE id = @Id AND gate_chunks = @GateChunks AND finished_at IS NULL AND muster.check_fence(@Name, @Fence)
              RETURNING id
            ), variant AS (
              UPDATE muster.variants v
              SET finding = seen.finding::json,
                  status = CASE WHEN seen.beaten THEN 'dropped' WHEN @NextGate IS NULL THEN 'kept' ELSE 'running' END
              FROM comparison, unnest(@indexes, @findings, @beaten) AS seen (index, finding, beaten)
              WHERE v.comparison_id = comparison.id AND v.index = seen.index
              RETURNING v.job_id, v.status = 'running' AS goes_on
            )
            UPDATE muster.jobs j
            SET gate_chunks = CASE WHEN goes_on THEN @NextGate END, stop_chunks = CASE WHEN NOT goes_on THEN @GateChunks END,
                revision = revision + 1
            FROM variant WHERE j.id = variant.job_id AND j.finished_at IS NULL
            """;
        var arguments = new
        {
            lease.Name,
            lease.Fence,
            comparison.Id,
            comparison.GateChunks,
            look.Metric,
            look.NextGate,
            indexes = look.Findings.Keys.ToArray(),
            findings = look.Findings.Values.Select(finding => JsonSerializer.Serialize(finding, WireJson.Options)).ToArray(),
            beaten = look.Findings.Values.Select(finding => finding.BeatenBy is not null).ToArray(),
        };
        return postgres.ExecuteAsync(Sql, arguments, ct);
    }

    /// <summary>Fails the comparison, or cancels it if there is no <paramref name="error"/>.</summary>
    /// <returns>The jobs that were cancelled with it.</returns>
    public Task<List<JobRecord>> AbandonAsync(Lease lease, Guid id, string? error, CancellationToken ct)
    {
        // As a WHERE clause beside a function that writes, the check would not be sure to come first.
        const string Sql = """
            SELECT * FROM muster.abandon_comparison(CASE WHEN muster.check_fence(@Name, @Fence) THEN @id END, @status, @error)
            """;
        var status = error is null ? "cancelled" : "failed";
        return postgres.QueryAsync<JobRecord>(Sql, new { lease.Name, lease.Fence, id, status, error }, ct);
    }
}
