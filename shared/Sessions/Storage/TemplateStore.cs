using System.Collections.Concurrent;
using Muster.Contracts.Sessions;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Sessions.Pools;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Storage;

/// <summary>A template with what the reconciler last made of its pool.</summary>
public sealed record TemplateStanding(StoredTemplate Template, PoolStatus? Status, int Occupancy, int Active, int MadeByUsers);

public sealed class TemplateStore(Postgres postgres)
{
    private const int MaxCached = 2000;

    // Items that no pool takes would otherwise wait for ever, or go to whoever next takes their label. Sent in one command with
    // the change of the templates, this is in that change's transaction, and sees it.
    private const string BlockUnserved = """
        UPDATE muster.work_items SET state = 'blocked', reason = @NoPool, updated_at = now()
        WHERE organisation_id = @organisationId AND state = 'ready' AND label NOT IN (
          SELECT definition->>'work_label' FROM muster.templates
          WHERE organisation_id = @organisationId AND removed_at IS NULL AND definition->>'work_label' IS NOT NULL)
        """;

    // A definition can be large and is needed with every session. A revision never changes, so a cached one is never wrong.
    private readonly ConcurrentDictionary<Guid, StoredTemplate> cache = new();

    /// <param name="revision">That one will do, if it is at hand. Otherwise the newest is read.</param>
    public async ValueTask<StoredTemplate> GetAsync(Guid id, long revision, CancellationToken ct)
    {
        if (cache.TryGetValue(id, out var known) && known.Revision == revision) return known;

        const string Sql = "SELECT (to_jsonb(t) - 'pool_status')::text FROM muster.templates t WHERE id = @id";
        if (cache.Count >= MaxCached) cache.Clear();
        return cache[id] = RowJson.Read<StoredTemplate>(await postgres.SingleAsync<string>(Sql, new { id }, ct));
    }

    public async Task<StoredTemplate?> FindAsync(Guid organisationId, string name, CancellationToken ct)
    {
        const string Sql =
            "SELECT id, revision FROM muster.templates WHERE organisation_id = @organisationId AND name = @name "
            + "AND removed_at IS NULL";
        return !name.Contains('\0') && await postgres.FindAsync<Row>(Sql, new { organisationId, name }, ct) is { } row
            ? await GetAsync(row.Id, row.Revision, ct)
            : null;
    }

    /// <summary>By name.</summary>
    public Task<List<TemplateStanding>> ListAsync(Guid organisationId, CancellationToken ct) => ReadAsync(
        """
        SELECT t.id, t.revision, t.pool_status::text AS status,
               count(s.slot) FILTER (WHERE s.state <> 'draining')::int AS occupancy,
               count(s.slot) FILTER (WHERE s.state = 'active')::int AS active,
               count(*) FILTER (WHERE s.made_by_user AND s.state <> 'archived')::int AS made_by_users
        FROM muster.templates t LEFT JOIN muster.sessions s ON s.template_id = t.id AND s.state <> 'closed'
        WHERE t.organisation_id = @organisationId AND t.removed_at IS NULL
        GROUP BY t.id ORDER BY t.name
        """,
        new { organisationId },
        ct);

    /// <summary>Every organisation's, with removed ones that still have sessions. The counts are left out.</summary>
    public Task<List<TemplateStanding>> InUseAsync(CancellationToken ct) => ReadAsync(
        """
        SELECT id, revision, pool_status::text AS status FROM muster.templates
        WHERE removed_at IS NULL OR id IN (SELECT template_id FROM muster.sessions WHERE state <> 'closed') ORDER BY number
        """,
        null,
        ct);

    /// <summary>Adds or replaces them all, or none. One that is unchanged keeps its revision.</summary>
    public Task ApplyAsync(Guid organisationId, Guid ownerId, IReadOnlyList<Template> templates, CancellationToken ct) =>
        postgres.ExecuteAsync(
            $"""
            INSERT INTO muster.templates AS t (organisation_id, owner_id, name, definition)
            SELECT @organisationId, @ownerId, d->>'name', d FROM jsonb_array_elements(@definitions::jsonb) d ORDER BY d->>'name'
            ON CONFLICT (organisation_id, name) WHERE removed_at IS NULL DO UPDATE
            SET definition = excluded.definition, revision = t.revision + 1, updated_at = now()
            WHERE t.definition <> excluded.definition;
            {BlockUnserved}
            """,
            new { organisationId, ownerId, definitions = RowJson.Write(templates), BlockReasons.NoPool },
            ct);

    /// <summary>Its secrets go at once. The reconciler closes what sessions it has.</summary>
    public Task RemoveAsync(StoredTemplate template, CancellationToken ct) => postgres.ExecuteAsync(
        $"""
        UPDATE muster.templates SET removed_at = now(), revision = revision + 1, definition = definition - 'secrets'
        WHERE id = @Id;
        {BlockUnserved}
        """,
        new { template.Id, organisationId = template.OrganisationId, BlockReasons.NoPool },
        ct);

    public Task SetStatusAsync(Guid id, PoolStatus status, Lease lease, CancellationToken ct) => postgres.ExecuteAsync(
        "UPDATE muster.templates SET pool_status = @json::jsonb WHERE id = @id AND muster.check_fence(@Name, @Fence)",
        new { id, json = RowJson.Write(status), lease.Name, lease.Fence },
        ct);

    private async Task<List<TemplateStanding>> ReadAsync(string sql, object? arguments, CancellationToken ct)
    {
        List<TemplateStanding> found = [];
        foreach (var row in await postgres.QueryAsync<Row>(sql, arguments, ct))
        {
            var status = row.Status is null ? null : RowJson.Read<PoolStatus>(row.Status);
            found.Add(new(await GetAsync(row.Id, row.Revision, ct), status, row.Occupancy, row.Active, row.MadeByUsers));
        }

        return found;
    }

    private sealed record Row
    {
        public Guid Id { get; init; }

        public long Revision { get; init; }

        public string? Status { get; init; }

        public int Occupancy { get; init; }

        public int Active { get; init; }

        public int MadeByUsers { get; init; }
    }
}
