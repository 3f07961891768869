using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Hosts;

/// <summary>Shares out one organisation's hosts for the length of a tick.</summary>
public sealed class Placement(IReadOnlyList<Host> hosts, IEnumerable<Session> sessions, DateTimeOffset now)
{
    private readonly Dictionary<Guid, int> load = sessions
        .Where(session => session.Runtime is { Phase: not RuntimePhase.Wanted })
        .CountBy(session => session.NodeId!.Value)
        .ToDictionary();

    /// <summary>Why a host may not run anything of this template for this user; null if it may.</summary>
    public static string? Objection(Host host, StoredTemplate template, Guid userId, DateTimeOffset now) => host switch
    {
        _ when host.StandingAt(now) != NodeStanding.Online || host.Capacity == 0 => "is offline",
        { Trusted: false } => "is not trusted by an admin",
        { OwnerOnly: true } when host.OwnerId != userId || host.OwnerId != template.OwnerId =>
            "has no sandbox, and so runs only its owner's work",
        _ => null,
    };

    /// <summary>Takes a place on the host with the most room.</summary>
    /// <param name="home">The node that has the workspace, if there is one. No other will do.</param>
    public Guid? Take(StoredTemplate template, Guid userId, Guid? home, out string? whyNot)
    {
        var candidates = hosts.Where(host => !host.Revoked && (home is null || host.NodeId == home)).ToList();
        if (candidates.Where(host => WhyNot(host) is null).MaxBy(Room) is { } chosen)
        {
            load[chosen.NodeId] = load.GetValueOrDefault(chosen.NodeId) + 1;
            whyNot = null;
            return chosen.NodeId;
        }

        var nearest = candidates.OrderBy(host => host.StandingAt(now))
            .ThenBy(host => !host.Trusted)
            .ThenBy(host => host.Name, StringComparer.Ordinal)
            .FirstOrDefault();
        whyNot = nearest is null ? "no node hosts sessions: start one with --sessions, and have an admin trust it"
            : home is null ? $"no node can take it: {nearest.Name} {WhyNot(nearest)}"
            : $"its workspace is on node {nearest.Name}, which {WhyNot(nearest)}";
        return null;

        string? WhyNot(Host host) => Objection(host, template, userId, now) ?? (Room(host) <= 0 ? "is full" : null);
    }

    /// <summary>Puts a wanted runtime into a node's orders, or notes why it cannot be.</summary>
    internal static void Assign(SessionEdit edit, Guid? nodeId, string? whyNot)
    {
        if (edit.Session.Runtime is not { Phase: RuntimePhase.Wanted } runtime) return;

        if (nodeId is not null)
        {
            edit.Session = edit.Session with { NodeId = nodeId, Runtime = new(runtime.Token, RuntimePhase.Starting, edit.Now) };
        }
        else if (runtime.WaitingFor != whyNot)
        {
            edit.Set(runtime with { WaitingFor = whyNot });
        }
    }

    private int Room(Host host) => host.Capacity - load.GetValueOrDefault(host.NodeId);
}
