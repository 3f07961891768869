using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Hosts;

/// <summary>
/// Reads the sessions on a node. One that streams syncs twenty times a second, so its sessions are kept from one sync to the
/// next, and only those whose revision has moved on are read whole.
/// </summary>
internal sealed class HostedSessions(SessionStore store, TemplateStore templates, TimeProvider time)
{
    /// <summary>Short, so that a node which has gone quiet, or to another replica, takes no memory.</summary>
    private static readonly TimeSpan KeepFor = TimeSpan.FromSeconds(1);

    private readonly Dictionary<Guid, (long At, Dictionary<Guid, Session> Sessions)> byNode = [];

    public async Task<List<SessionEdit>> ReadAsync(Guid nodeId, CancellationToken ct)
    {
        if (Take(nodeId) is not { } known) return await store.OnNodeAsync(nodeId, ct);

        var (found, changed) = (new List<SessionEdit>(), new List<Guid>());
        foreach (var row in await store.RevisionsOnNodeAsync(nodeId, ct))
        {
            if (known.GetValueOrDefault(row.Id) is { } session && session.Revision == row.Revision)
            {
                found.Add(new(session, await templates.GetAsync(session.TemplateId, row.TemplateRevision, ct), row.Now));
            }
            else
            {
                changed.Add(row.Id);
            }
        }

        return changed.Count == 0 ? found : [.. found, .. await store.FindAsync([.. changed], ct)];
    }

    /// <param name="sessions">Exactly as PostgreSQL has them at their revisions.</param>
    public void Keep(Guid nodeId, IEnumerable<Session> sessions)
    {
        var byId = sessions.ToDictionary(session => session.Id);
        lock (byNode)
        {
            foreach (var (id, _) in byNode.Where(node => time.GetElapsedTime(node.Value.At) > KeepFor)) byNode.Remove(id);
            byNode[nodeId] = (time.GetTimestamp(), byId);
        }
    }

    private Dictionary<Guid, Session>? Take(Guid nodeId)
    {
        lock (byNode)
        {
            return byNode.Remove(nodeId, out var kept) && time.GetElapsedTime(kept.At) <= KeepFor ? kept.Sessions : null;
        }
    }
}
