using Microsoft.Extensions.Options;
using Muster.Contracts.Hosts;
using Muster.Database;
using Muster.Sessions.Hosts;

namespace Muster.Sessions.Storage;

public sealed class HostStore(Postgres postgres, IOptions<SessionSettings> settings)
{
    /// <param name="organisationId">Null for every organisation's.</param>
    public Task<List<Host>> AllAsync(Guid? organisationId, CancellationToken ct) => postgres.QueryAsync<Host>(
        """
        SELECT h.*, coalesce(n.chosen_name, n.offered_name) AS name, n.organisation_id, n.owner_id, n.draining,
               n.trusted AND n.quarantine_reason IS NULL AS trusted, n.revoked_at IS NOT NULL AS revoked,
               @SilentAfter AS silent_after
        FROM muster.hosts h JOIN muster.nodes n ON n.id = h.node_id
        WHERE @organisationId::uuid IS NULL OR n.organisation_id = @organisationId ORDER BY n.number
        """,
        new { organisationId, settings.Value.SilentAfter },
        ct);

    /// <summary>A streaming node syncs twenty times a second, so the row is written only when it is out of date.</summary>
    public Task HeardFromAsync(Guid nodeId, SyncRequest sync, CancellationToken ct) => postgres.ExecuteAsync(
        """
        INSERT INTO muster.hosts AS h (node_id, capacity, owner_only, until)
        SELECT @nodeId, @Capacity, @OwnerOnly, now() + @SecondsLeft::float8 * interval '1 s' WHERE NOT EXISTS (
          SELECT FROM muster.hosts
          WHERE node_id = @nodeId AND capacity = @Capacity AND owner_only = @OwnerOnly AND seen_at > now() - interval '1 s')
        ON CONFLICT (node_id) DO UPDATE SET
          capacity = excluded.capacity, owner_only = excluded.owner_only, until = excluded.until, seen_at = now(),
          online_since = CASE WHEN h.seen_at < now() - @SilentAfter THEN now() ELSE h.online_since END
        """,
        new { nodeId, sync.Capacity, sync.OwnerOnly, sync.SecondsLeft, settings.Value.SilentAfter },
        ct);
}
