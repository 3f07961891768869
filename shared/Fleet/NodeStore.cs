using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Database;
using Muster.Hosting.Requests;

namespace Muster.Fleet;

public sealed class NodeStore(Postgres postgres)
{
    /// <summary>Anyone who can reach the Edge can register, so what they can store is bounded in count and in time.</summary>
    public const int MaxUnclaimed = 10_000;

    public static readonly TimeSpan UnclaimedLifetime = TimeSpan.FromHours(24);

    public Task<NodeRecord?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<NodeRecord>("SELECT * FROM muster.nodes WHERE id = @id", new { id }, ct);

    public Task<List<NodeRecord>> FindAsync(Guid[] ids, CancellationToken ct) =>
        postgres.QueryAsync<NodeRecord>("SELECT * FROM muster.nodes WHERE id = ANY(@ids)", new { ids }, ct);

    public Task<NodeRecord?> FindByKeyAsync(byte[] publicKey, CancellationToken ct) =>
        postgres.FindAsync<NodeRecord>("SELECT * FROM muster.nodes WHERE public_key = @publicKey", new { publicKey }, ct);

    public Task<List<NodeRecord>> OwnedByAsync(Guid ownerId, CancellationToken ct) =>
        postgres.QueryAsync<NodeRecord>("SELECT * FROM muster.nodes WHERE owner_id = @ownerId", new { ownerId }, ct);

    /// <param name="ownerId">Null for every owner's.</param>
    public async Task<Page<NodeRecord>> ListAsync(Guid organisationId, Guid? ownerId, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT * FROM muster.nodes
            WHERE organisation_id = @organisationId AND (@ownerId::uuid IS NULL OR owner_id = @ownerId)
              AND revoked_at IS NULL AND number < @Before
            ORDER BY number DESC LIMIT @RowsToRead
            """;
        var rows = await postgres.QueryAsync<NodeRecord>(Sql, new { organisationId, ownerId, page.Before, page.RowsToRead }, ct);
        return page.Cut(rows, node => node.Number);
    }

    public Task<int> CountUnclaimedAsync(CancellationToken ct) =>
        postgres.SingleAsync<int>("SELECT count(*)::int FROM muster.nodes WHERE organisation_id IS NULL", null, ct);

    /// <summary>Adds the key, or updates what it offers. <paramref name="joinToken"/> claims a node only if nobody has.</summary>
    public Task<NodeRecord> RegisterAsync(byte[] publicKey, RegisterNodeRequest offer, JoinToken? joinToken, CancellationToken ct)
    {
        const string Sql = """
            INSERT INTO muster.nodes AS n
              (public_key, offered_name, offered_slots, workloads, owner_only_workloads, organisation_id, owner_id, join_token_id,
               trusted, claim_code)
            VALUES (@publicKey, @Name, @MaxParallel, @workloads, @ownerOnly, @organisationId, @ownerId, @joinTokenId,
                    @trusted, @claimCode)
            ON CONFLICT (public_key) DO UPDATE SET
              offered_name = excluded.offered_name,
              offered_slots = excluded.offered_slots,
              workloads = excluded.workloads,
              owner_only_workloads = excluded.owner_only_workloads,
              trusted = CASE WHEN n.owner_id IS NULL THEN excluded.trusted ELSE n.trusted END,
              organisation_id = coalesce(n.organisation_id, excluded.organisation_id),
              owner_id = coalesce(n.owner_id, excluded.owner_id),
              join_token_id = CASE WHEN n.owner_id IS NULL THEN excluded.join_token_id ELSE n.join_token_id END,
              claim_code = CASE WHEN excluded.owner_id IS NULL THEN n.claim_code END,
              revision = n.revision + 1
            RETURNING *
            """;
        var arguments = new
        {
            publicKey,
            offer.Name,
            offer.MaxParallel,
            workloads = offer.Workloads.Distinct().ToArray(),
            ownerOnly = offer.Workloads.Intersect(offer.OwnerOnlyWorkloads ?? []).ToArray(),
            trusted = joinToken?.TrustsNodes ?? false,
            organisationId = joinToken?.OrganisationId,
            ownerId = joinToken?.OwnerId,
            joinTokenId = joinToken?.Id,
            claimCode = joinToken is null ? ClaimCodes.New() : null,
        };
        return postgres.SingleAsync<NodeRecord>(Sql, arguments, ct);
    }

    public Task<NodeRecord?> ClaimAsync(string code, Guid organisationId, Guid ownerId, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.nodes
            SET organisation_id = @organisationId, owner_id = @ownerId, claim_code = NULL, revision = revision + 1
            WHERE claim_code = @code RETURNING *
            """;
        return postgres.FindAsync<NodeRecord>(Sql, new { code, organisationId, ownerId }, ct);
    }

    public Task<NodeRecord> UpdateAsync(Guid id, UpdateNodeRequest change, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.nodes
            SET chosen_name = coalesce(@Name, chosen_name), chosen_slots = coalesce(@MaxParallel, chosen_slots),
              revision = revision + 1
            WHERE id = @id RETURNING *
            """;
        return postgres.SingleAsync<NodeRecord>(Sql, new { id, change.Name, change.MaxParallel }, ct);
    }

    public Task<NodeRecord> SetDrainingAsync(Guid id, bool draining, CancellationToken ct) => postgres.SingleAsync<NodeRecord>(
        "UPDATE muster.nodes SET draining = @draining, revision = revision + 1 WHERE id = @id RETURNING *",
        new { id, draining },
        ct);

    /// <summary>The row stays, so that the same key cannot register afresh. Safe to repeat.</summary>
    public Task<NodeRecord> RevokeAsync(Guid id, CancellationToken ct) => postgres.SingleAsync<NodeRecord>(
        "UPDATE muster.nodes SET revoked_at = coalesce(revoked_at, now()), revision = revision + 1 WHERE id = @id RETURNING *",
        new { id },
        ct);

    public Task MarkLastSeenAsync(Guid[] ids, TimeSpan ago, CancellationToken ct) =>
        postgres.ExecuteAsync("UPDATE muster.nodes SET last_seen_at = now() - @ago WHERE id = ANY(@ids)", new { ids, ago }, ct);

    public Task<int> DeleteLapsedAsync(CancellationToken ct) => postgres.ExecuteAsync(
        "DELETE FROM muster.nodes WHERE organisation_id IS NULL AND registered_at < now() - @UnclaimedLifetime",
        new { UnclaimedLifetime },
        ct);
}
