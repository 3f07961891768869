using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Pools;

/// <summary>Shares out one organisation's ready work items for the length of a tick.</summary>
internal sealed class Backlog(World world)
{
    private readonly Dictionary<string, List<(Guid Id, Guid OwnerId)>> items =
        world.Work.ToDictionary(label => label.Key, label => label.Value.Oldest.ToList());

    private readonly HashSet<Guid> unsandboxed = [.. world.Hosts.Where(host => host.OwnerOnly).Select(host => host.NodeId)];

    public bool HasAny(StoredTemplate template) => items.GetValueOrDefault(template.Definition.RoutingLabel) is [_, ..];

    /// <summary>
    /// The oldest item that this session may have. An item's owner has entrusted it to the pool's owner and to nobody else, and a
    /// prompt is as good as a command on the machine that runs it.
    /// </summary>
    public Guid? TakeFor(Session session, StoredTemplate template, out string? whyNot)
    {
        whyNot = null;
        if (items.GetValueOrDefault(template.Definition.RoutingLabel) is not [_, ..] waiting) return null;

        var (isPools, isExposed) = (session.OwnerId == template.OwnerId, unsandboxed.Contains(session.NodeId!.Value));
        var index = waiting.FindIndex(item => item.OwnerId == session.OwnerId || (isPools && !isExposed));
        if (index < 0)
        {
            if (isPools) whyNot = "other users' work waits, because a node without a sandbox runs only its owner's";
            return null;
        }

        var id = waiting[index].Id;
        waiting.RemoveAt(index);
        return id;
    }
}
