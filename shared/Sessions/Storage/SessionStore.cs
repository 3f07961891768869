using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;

namespace Muster.Sessions.Storage;

/// <summary>Reads sessions, each as a blank edit: with its queue, its template and the time.</summary>
public sealed class SessionStore(Postgres postgres, TemplateStore templates)
{
    private const string Select = """
        SELECT row_to_json(whole)::text AS json, t.revision AS template_revision, now()
        FROM muster.sessions s
        JOIN muster.templates t ON t.id = s.template_id
        CROSS JOIN LATERAL (SELECT s.*, (
          SELECT coalesce(json_agg(r ORDER BY r.number), '[]') FROM (
            SELECT id, number, kind, action, work_id, accepted_at, state, epoch, started_at
            FROM muster.session_requests WHERE session_id = s.id AND finished_at IS NULL) r) AS queue) whole
        """;

    private const string OnNode = """
        WHERE (s.node_id = @nodeId AND s.state <> 'closed' AND (s.runtime IS NOT NULL OR s.ending IS NOT NULL))
           OR (s.move IS NOT NULL AND (s.move->>'target')::uuid = @nodeId)
        """;

    public async Task<SessionEdit?> FindAsync(Guid id, CancellationToken ct) =>
        (await ReadAsync("WHERE s.id = @id", new { id }, ct)).SingleOrDefault();

    public Task<List<SessionEdit>> FindAsync(Guid[] ids, CancellationToken ct) =>
        ReadAsync("WHERE s.id = ANY(@ids)", new { ids }, ct);

    public async Task<SessionEdit?> FindByKeyAsync(Guid organisationId, string key, CancellationToken ct)
    {
        const string Where = "WHERE s.organisation_id = @organisationId AND s.idempotency_key = @key";
        return (await ReadAsync(Where, new { organisationId, key }, ct)).SingleOrDefault();
    }

    /// <summary>
    /// The candidates for <see cref="SessionNames.Choose"/>. Even for an admin, a template's name never means a session that
    /// another user has made: "close coder" must not close theirs.
    /// </summary>
    public Task<List<SessionEdit>> NamedAsync(
        Guid organisationId, Guid userId, bool isAdmin, string name, CancellationToken ct) => ReadAsync(
        """
        WHERE s.organisation_id = @organisationId AND (@isAdmin OR s.owner_id = @userId)
          AND (s.name = @name OR (t.name = @name AND s.state <> 'closed' AND (s.owner_id = @userId OR NOT s.made_by_user)))
        ORDER BY s.number DESC
        """,
        new { organisationId, userId, isAdmin, name },
        ct);

    public Task<List<SessionEdit>> OfTemplateAsync(Guid templateId, CancellationToken ct) =>
        ReadAsync("WHERE s.template_id = @templateId AND s.state <> 'closed' ORDER BY s.number", new { templateId }, ct);

    public Task<List<SessionEdit>> OnNodeAsync(Guid nodeId, CancellationToken ct) => ReadAsync(OnNode, new { nodeId }, ct);

    /// <summary>The same sessions, for a caller that may have them already.</summary>
    public Task<List<SessionRevision>> RevisionsOnNodeAsync(Guid nodeId, CancellationToken ct) =>
        postgres.QueryAsync<SessionRevision>(
            $"""
            SELECT s.id, s.revision, t.revision AS template_revision, now()
            FROM muster.sessions s JOIN muster.templates t ON t.id = s.template_id {OnNode}
            """,
            new { nodeId },
            ct);

    public Task<List<SessionEdit>> AtHomeOnAsync(Guid nodeId, CancellationToken ct) =>
        ReadAsync("WHERE s.node_id = @nodeId AND s.state <> 'closed'", new { nodeId }, ct);

    /// <summary>Of those that are not closed, oldest first.</summary>
    public Task<List<(Guid Id, long Revision)>> OpenRevisionsAsync(CancellationToken ct) => postgres.QueryAsync<(Guid, long)>(
        "SELECT id, revision FROM muster.sessions WHERE state <> 'closed' ORDER BY number", null, ct);

    public async Task<Page<SessionEdit>> ListAsync(SessionFilter filter, PageRequest page, CancellationToken ct)
    {
        const string Where = """
            WHERE s.organisation_id = @OrganisationId AND (@OwnerId::uuid IS NULL OR s.owner_id = @OwnerId)
              AND (@Template::text IS NULL OR t.name = @Template)
              AND CASE WHEN @state::text IS NULL THEN @All OR s.state NOT IN ('archived', 'closed') ELSE s.state = @state END
              AND s.number < @Before
            ORDER BY s.number DESC LIMIT @RowsToRead
            """;
        var state = filter.State?.Word();
        var arguments =
            new { filter.OrganisationId, filter.OwnerId, filter.Template, filter.All, state, page.Before, page.RowsToRead };
        return page.Cut(await ReadAsync(Where, arguments, ct), row => row.Session.Number);
    }

    /// <summary>A template that it depends on and that has no active session, if there is one.</summary>
    public Task<string?> MissingDependencyAsync(Guid organisationId, IEnumerable<string> dependsOn, CancellationToken ct) =>
        postgres.FindAsync<string>(
            """
            SELECT wanted FROM unnest(@names) wanted WHERE NOT EXISTS (
              SELECT FROM muster.sessions s JOIN muster.templates t ON t.id = s.template_id
              WHERE s.organisation_id = @organisationId AND t.name = wanted AND s.state = 'active')
            LIMIT 1
            """,
            new { organisationId, names = dependsOn.ToArray() },
            ct);

    /// <summary>
    /// Those that need a hub, the most pressing first: moving, then busy, then with unsaved files, then merely running.
    /// </summary>
    public Task<List<(Guid Id, bool IsMoving)>> InNeedOfHubsAsync(CancellationToken ct) => postgres.QueryAsync<(Guid, bool)>(
        """
        SELECT id, urgency = 1 FROM (
          SELECT s.id, CASE
            WHEN s.move IS NOT NULL THEN 1
            WHEN s.runtime IS NOT NULL AND EXISTS (
              SELECT FROM muster.session_requests r
              WHERE r.session_id = s.id AND r.state = 'running' AND r.finished_at IS NULL) THEN 2
            WHEN s.state IN ('active', 'suspended', 'quarantined', 'archived')
              AND (s.workspace->>'changes')::bigint > (s.workspace->>'tried')::bigint
              AND h.seen_at > now() - interval '10 s' THEN 3
            WHEN s.routable AND NOT s.pooled THEN 4 END AS urgency
          FROM muster.sessions s LEFT JOIN muster.hosts h ON h.node_id = s.node_id WHERE s.state <> 'closed') open
        WHERE urgency IS NOT NULL ORDER BY urgency
        """,
        null,
        ct);

    /// <summary>Whether an open session's template depends on this one.</summary>
    public Task<bool> IsDependedOnAsync(Guid organisationId, string template, CancellationToken ct) => postgres.SingleAsync<bool>(
        """
        SELECT EXISTS (
          SELECT FROM muster.templates t
          WHERE t.organisation_id = @organisationId AND t.removed_at IS NULL
            AND t.definition->'depends_on' @> to_jsonb(@template::text)
            AND (t.definition->'pool' <> 'null'
              OR EXISTS (SELECT FROM muster.sessions s WHERE s.template_id = t.id AND s.runtime IS NOT NULL)))
        """,
        new { organisationId, template },
        ct);

    /// <summary>
    /// Those whose folder a node may delete: the session is closed, or is known to have its files on another node. One that this
    /// database has never heard of may be from before a restore, and its files are then all that is left of it.
    /// </summary>
    public Task<List<Guid>> DoneWithAsync(Guid organisationId, Guid nodeId, IEnumerable<Guid> sessionIds, CancellationToken ct) =>
        postgres.QueryAsync<Guid>(
            """
            SELECT id FROM muster.sessions
            WHERE id = ANY(@ids) AND organisation_id = @organisationId AND (state = 'closed' OR (
              node_id <> @nodeId AND move IS NULL AND workspace->'restore' = 'false'
              AND workspace->'visited' @> to_jsonb(@nodeId) AND NOT workspace->'left_on' @> to_jsonb(@nodeId)))
            """,
            new { organisationId, nodeId, ids = sessionIds.ToArray() },
            ct);

    /// <summary>With their requests, transcripts and leases' fencing numbers, a few at a time.</summary>
    public Task<int> DeleteClosedAsync(TimeSpan keepFor, CancellationToken ct) => postgres.ExecuteAsync(
        """
        WITH gone AS (
          DELETE FROM muster.sessions
          WHERE id IN (SELECT id FROM muster.sessions WHERE state = 'closed' AND state_since < now() - @keepFor LIMIT 100)
          RETURNING id)
        DELETE FROM muster.fences
        WHERE name IN (SELECT kind || ':' || id FROM gone, unnest(ARRAY['owner', 'runtime', 'migration']) kind)
        """,
        new { keepFor },
        ct);

    private async Task<List<SessionEdit>> ReadAsync(string where, object? arguments, CancellationToken ct)
    {
        List<SessionEdit> found = [];
        foreach (var row in await postgres.QueryAsync<Row>($"{Select} {where}", arguments, ct))
        {
            var session = RowJson.Read<Session>(row.Json);
            found.Add(new(session, await templates.GetAsync(session.TemplateId, row.TemplateRevision, ct), row.Now));
        }

        return found;
    }

    private sealed record Row
    {
        public required string Json { get; init; }

        public long TemplateRevision { get; init; }

        public DateTimeOffset Now { get; init; }
    }
}

public sealed record SessionRevision
{
    public Guid Id { get; init; }

    public long Revision { get; init; }

    public long TemplateRevision { get; init; }

    public DateTimeOffset Now { get; init; }
}

/// <param name="OwnerId">Null for every owner's.</param>
/// <param name="All">Without it or a state, archived and closed sessions are left out.</param>
public sealed record SessionFilter(Guid OrganisationId, Guid? OwnerId, string? Template, SessionState? State, bool All);
