using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Sessions.Model;

namespace Muster.Gateway.Snapshots;

/// <summary>A row of <c>muster.snapshots</c> whose parts are all stored.</summary>
internal sealed record SnapshotRecord
{
    public required Guid Id { get; init; }

    public Guid SessionId { get; init; }

    public Guid OrganisationId { get; init; }

    public Guid OwnerId { get; init; }

    public string? SessionKey { get; init; }

    public bool Saved { get; init; }

    public string? Label { get; init; }

    public long Bytes { get; init; }

    public required string Sha256 { get; init; }

    public bool OwesInstructions { get; init; }

    public DateTimeOffset TakenAt { get; init; }

    public SnapshotReceipt ToReceipt() => new(Id, Bytes, Sha256, OwesInstructions);

    public SnapshotView ToView() => new(Id, SessionId, Bytes, Sha256, Saved, Label, TakenAt);
}

internal sealed class SnapshotRecords(Postgres postgres)
{
    private const int KeptRoutine = 2;
    private const int KeptSaved = 10;

    public Task BeginAsync(Guid id, Session session, bool saved, string? label, CancellationToken ct) => postgres.ExecuteAsync(
        """
        INSERT INTO muster.snapshots (id, session_id, organisation_id, owner_id, node_id, session_key, saved, label)
        VALUES (@id, @sessionId, @OrganisationId, @OwnerId, @NodeId, @SessionKey, @saved, @label)
        """,
        new
        {
            id,
            sessionId = session.Id,
            session.OrganisationId,
            session.OwnerId,
            session.NodeId,
            session.SessionKey,
            saved,
            label,
        },
        ct);

    /// <summary>A part may be sent again, and a node that has restarted begins again at the first.</summary>
    public Task<bool> ExpectsAsync(Guid id, Guid nodeId, long offset, CancellationToken ct) => postgres.SingleAsync<bool>(
        "SELECT EXISTS (SELECT FROM muster.snapshots WHERE id = @id AND node_id = @nodeId AND state = 'uploading' "
        + "AND bytes >= @offset)",
        new { id, nodeId, offset },
        ct);

    /// <returns>False if it has been given up on meanwhile.</returns>
    public async Task<bool> StoredUpToAsync(Guid id, long bytes, CancellationToken ct) =>
        await postgres.ExecuteAsync(
            "UPDATE muster.snapshots SET bytes = @bytes WHERE id = @id AND state = 'uploading'", new { id, bytes }, ct) == 1;

    /// <returns>False unless as many bytes have arrived as the node says that it sent.</returns>
    public async Task<bool> CompleteAsync(SnapshotReceipt receipt, CancellationToken ct) => await postgres.ExecuteAsync(
        """
        UPDATE muster.snapshots SET state = 'stored', sha256 = @Sha256, owes_instructions = @OwesInstructions
        WHERE id = @Id AND state = 'uploading' AND bytes = @Bytes
        """,
        receipt,
        ct) == 1;

    public Task AbandonAsync(Guid id, CancellationToken ct) =>
        postgres.ExecuteAsync(
            "UPDATE muster.snapshots SET state = 'deleting' WHERE id = @id AND state = 'uploading'", new { id }, ct);

    public Task<SnapshotRecord?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<SnapshotRecord>("SELECT * FROM muster.snapshots WHERE id = @id AND state = 'stored'", new { id }, ct);

    public Task<List<SnapshotRecord>> ListAsync(Guid sessionId, CancellationToken ct) => postgres.QueryAsync<SnapshotRecord>(
        "SELECT * FROM muster.snapshots WHERE session_id = @sessionId AND state = 'stored' ORDER BY number DESC",
        new { sessionId },
        ct);

    /// <summary>
    /// Marks those that are past their retention, and lists some that are marked. One that a session would start from stays.
    /// </summary>
    public Task<List<Guid>> CondemnAsync(CancellationToken ct) => postgres.QueryAsync<Guid>(
        """
        WITH ranked AS (
          SELECT p.id, p.saved, p.state, p.taken_at, s.state AS session_state,
                 row_number() OVER (PARTITION BY p.session_id, p.saved, p.state ORDER BY p.number DESC) AS place
          FROM muster.snapshots p LEFT JOIN muster.sessions s ON s.id = p.session_id),
        needed AS (SELECT (workspace->>'snapshot_id')::uuid AS id FROM muster.sessions WHERE state <> 'closed')
        UPDATE muster.snapshots SET state = 'deleting' WHERE id IN (
          SELECT r.id FROM ranked r WHERE NOT EXISTS (SELECT FROM needed WHERE needed.id = r.id) AND CASE
            WHEN r.state = 'deleting' THEN true
            WHEN r.state = 'uploading' THEN r.taken_at < now() - interval '2 hours'
            WHEN r.session_state IS NULL THEN true
            WHEN r.saved THEN r.place > @KeptSaved
            ELSE r.place > @KeptRoutine OR r.session_state = 'closed' END
          LIMIT 1000)
        RETURNING id
        """,
        new { KeptRoutine, KeptSaved },
        ct);

    public Task ForgetAsync(Guid id, CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.snapshots WHERE id = @id", new { id }, ct);
}
