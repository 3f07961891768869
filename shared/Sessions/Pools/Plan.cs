using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;

namespace Muster.Sessions.Pools;

/// <summary>What one tick wants done.</summary>
/// <param name="Statuses">By template, those that have changed.</param>
public sealed record Plan(
    IReadOnlyList<PlannedEdit> Edits, IReadOnlyList<PlannedCreation> Creations, IReadOnlyDictionary<Guid, PoolStatus> Statuses);

public sealed record PlannedCreation(Blueprint Blueprint, Guid NodeId)
{
    public void Place(SessionEdit edit) => Hosts.Placement.Assign(edit, NodeId, whyNot: null);
}

/// <summary>
/// The decisions about one session, kept so that they can be made again. A session that streams changes many times a second, and
/// would otherwise never be what the tick had read.
/// </summary>
public sealed class PlannedEdit(SessionEdit edit)
{
    private readonly List<Action<SessionEdit>> decisions = [];

    public SessionEdit Edit { get; } = edit;

    public Session Session => Edit.Session;

    /// <summary>
    /// Does nothing to a session whose state, runtime, node or move has changed: the next tick will look at it afresh.
    /// </summary>
    public void Replay(SessionEdit fresh)
    {
        if (!Identity(fresh.Session).Equals(Identity(Edit.Before))) return;
        foreach (var decide in decisions) decide(fresh);

        static object Identity(Session s) =>
            (s.State, s.StateReason, s.Runtime?.Token, s.Runtime?.Phase, s.NodeId, s.Move?.Id, s.Move?.Step,
                s.Move?.Successor?.Phase);
    }

    internal void Decide(Action<SessionEdit> decision)
    {
        decisions.Add(decision);
        decision(Edit);
    }
}
