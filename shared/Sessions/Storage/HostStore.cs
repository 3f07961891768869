using Muster.Contracts.Hosts;
using Muster.Database;
using Muster.Sessions.Hosts;

namespace Muster.Sessions.Storage;

public sealed class HostStore(Postgres postgres)
{
    public Task<List<Host>> AllAsync(CancellationToken ct) => postgres.QueryAsync<Host>(
        """
        SELECT h.*, coalesce(n.chosen_name, n.offered_name) AS name, n.organisation_id, n.owner_id,
               n.trusted AND n.quarantine_reason IS NULL AS trusted, n.revoked_at IS NOT NULL AS revoked
        FROM muster.hosts h JOIN muster.nodes n ON n.id = h.node_id ORDER BY n.number
        """,
        null,
        ct);

    /// <summary>A streaming node syncs twenty times a second, so the row is written only when it is out of date.</summary>
    public Task HeardFromAsync(Guid nodeId, SyncRequest sync, CancellationToken ct) => postgres.ExecuteAsync(
        """
        INSERT INTO muster.hosts (node_id, capacity, owner_only)
        SELECT @nodeId, @Capacity, @OwnerOnly WHERE NOT EXISTS (
          SELECT FROM muster.hosts
          WHERE node_id = @nodeId AND capacity = @Capacity AND owner_only = @OwnerOnly AND seen_at > now() - interval '2 s')
        ON CONFLICT (node_id) DO UPDATE SET capacity = excluded.capacity, owner_only = excluded.owner_only, seen_at = now()
        """,
        new { nodeId, sync.Capacity, sync.OwnerOnly },
        ct);
}
