using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Hosts;

/// <summary>Which hosts will do for a runtime.</summary>
/// <param name="EvenIfLeaving">Its files are there and could not be got out, so it is there or nowhere.</param>
public readonly record struct Wish(Guid? Only = null, Guid? Rather = null, Guid? Not = null, bool EvenIfLeaving = false)
{
    public static Wish Of(Session session, DateTimeOffset now) => session.Workspace.Restore
        ? new(Rather: session.NodeId)
        : new(Only: session.NodeId, EvenIfLeaving: session.Workspace.MoveRetryAt > now);
}

/// <summary>Shares out one organisation's hosts for the length of a tick.</summary>
public sealed class Placement(IReadOnlyList<Host> hosts, IEnumerable<Session> sessions, DateTimeOffset now)
{
    private readonly Dictionary<Guid, int> load =
        sessions.SelectMany(session => session.Placed).CountBy(placed => placed.NodeId).ToDictionary();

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
    public Guid? Take(StoredTemplate template, Guid userId, Wish wish, out string? whyNot)
    {
        var candidates = hosts
            .Where(host => !host.Revoked && host.NodeId != wish.Not && (wish.Only ?? host.NodeId) == host.NodeId)
            .ToList();
        if (candidates.Where(host => WhyNot(host) is null).MaxBy(host => (host.NodeId == wish.Rather, Room(host))) is { } chosen)
        {
            load[chosen.NodeId] = load.GetValueOrDefault(chosen.NodeId) + 1;
            whyNot = null;
            return chosen.NodeId;
        }

        var nearest = candidates.MinBy(host => (host.StandingAt(now), !host.Trusted));
        whyNot = (nearest, wish) switch
        {
            (null, { Not: null }) => "no node hosts sessions: start one with --sessions, and have an admin trust it",
            (null, _) => "no other node hosts sessions",
            (_, { Only: not null, Not: null }) => $"its workspace is on node {nearest.Name}, which {WhyNot(nearest)}",
            _ => $"no node can take it: {nearest.Name} {WhyNot(nearest)}",
        };
        return null;

        string? WhyNot(Host host) => Objection(host, template, userId, now)
            ?? (host.IsLeavingAt(now) && !wish.EvenIfLeaving ? "is draining" : Room(host) <= 0 ? "is full" : null);
    }

    /// <summary>Puts a wanted runtime into a node's orders, or notes why it cannot be.</summary>
    internal static void Assign(SessionEdit edit, Guid? nodeId, string? whyNot)
    {
        if (edit.Session is not { Move: null, Runtime: { Phase: RuntimePhase.Wanted } runtime }) return;

        if (nodeId is not null)
        {
            edit.Session = edit.Session with
            {
                NodeId = nodeId,
                Workspace = edit.Session.Workspace.Visiting(nodeId.Value),
                Runtime = new(runtime.Token, RuntimePhase.Starting, edit.Now),
            };
        }
        else if (runtime.WaitingFor != whyNot)
        {
            edit.Set(runtime with { WaitingFor = whyNot });
        }
    }

    private int Room(Host host) => host.Capacity - load.GetValueOrDefault(host.NodeId);
}
