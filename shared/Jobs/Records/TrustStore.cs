using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Fleet;

namespace Muster.Jobs.Records;

/// <summary>The record of how far each node is believed.</summary>
public sealed class TrustStore(Postgres postgres)
{
    private const string Changeable = "id = @id AND organisation_id = @organisationId AND revoked_at IS NULL";

    /// <summary>To vouch for a node is also to clear it.</summary>
    public Task<NodeRecord?> SetTrustedAsync(Guid id, Guid organisationId, bool trusted, CancellationToken ct)
    {
        const string Sql = $"""
            UPDATE muster.nodes
            SET trusted = @trusted, quarantine_reason = CASE WHEN NOT @trusted THEN quarantine_reason END, revision = revision + 1
            WHERE {Changeable} RETURNING *
            """;
        return postgres.FindAsync<NodeRecord>(Sql, new { id, organisationId, trusted }, ct);
    }

    public Task<NodeRecord?> ClearAsync(Guid id, Guid organisationId, CancellationToken ct) => postgres.FindAsync<NodeRecord>(
        $"UPDATE muster.nodes SET quarantine_reason = NULL, revision = revision + 1 WHERE {Changeable} RETURNING *",
        new { id, organisationId },
        ct);

    public Task CreditAsync(Lease lease, Guid[] ids, long[] checks, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.nodes n SET checks_passed = checks_passed + passed.checks
            FROM unnest(@ids, @checks) AS passed (id, checks)
            WHERE n.id = passed.id AND quarantine_reason IS NULL AND muster.check_fence(@Name, @Fence)
            """;
        return postgres.ExecuteAsync(Sql, new { lease.Name, lease.Fence, ids, checks }, ct);
    }

    /// <summary>
    /// In one step: the node loses its trust and its record, its join token admits nobody more, and every unfinished job of its
    /// organisation drops its checkpoint, to be merged again without the node's unchecked results.
    /// </summary>
    /// <param name="node">As it was when it was outvoted. If an admin has changed its trust since, the verdict is void.</param>
    /// <returns>Null if nothing was done.</returns>
    public Task<NodeRecord?> QuarantineAsync(Lease lease, NodeRecord node, string reason, CancellationToken ct)
    {
        const string Sql = """
            WITH node AS (
              UPDATE muster.nodes SET quarantine_reason = @reason, trusted = false, checks_passed = 0, revision = revision + 1
              WHERE id = @Id AND trusted = @Trusted AND quarantine_reason IS NULL AND muster.check_fence(@Name, @Fence)
              RETURNING *
            ), token AS (
              UPDATE muster.join_tokens t SET revoked_at = coalesce(t.revoked_at, now()) FROM node WHERE t.id = node.join_token_id
            ), jobs AS (
              UPDATE muster.jobs j
              SET excluded_nodes = excluded_nodes || node.id, revision = j.revision + 1, merged = NULL, merged_chunks = 0,
                checked_chunks = 0
              FROM node WHERE j.organisation_id = node.organisation_id AND j.finished_at IS NULL
              RETURNING j.id
            ), credit AS (
              UPDATE muster.job_nodes c SET chunks = c.checked FROM jobs WHERE c.job_id = jobs.id AND c.node_id = @Id
            )
            SELECT * FROM node
            """;
        return postgres.FindAsync<NodeRecord>(Sql, new { lease.Name, lease.Fence, node.Id, node.Trusted, reason }, ct);
    }
}
