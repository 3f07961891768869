using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Moving;

/// <summary>
/// The decisions of a move. A live one starts the new runtime while the old one still runs, and swaps them in one commit. A cold
/// one only saves the files and lets go of the node.
/// </summary>
public static class Moves
{
    /// <summary>How long before a deadline a session leaves.</summary>
    public static readonly TimeSpan Notice = TimeSpan.FromMinutes(5);

    public static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(2);

    /// <summary>For a step that a hub takes. A snapshot and its retries fit in it.</summary>
    private static readonly TimeSpan StepDeadline = TimeSpan.FromHours(2);

    /// <summary>A user's move. From a node that is not there to save the files, it goes by the last snapshot.</summary>
    /// <param name="hosts">The organisation's.</param>
    public static Refusal? Request(SessionEdit edit, Guid? target, IReadOnlyList<Host> hosts)
    {
        var session = edit.Session;
        if (session.State is not (Active or Suspended or Quarantined))
        {
            return Refusal.Conflict($"Session {session.Name} is {session.State.Word()}, and so cannot be moved.");
        }

        if (session.Move is { } move)
        {
            return target is null || target == move.Target
                ? null
                : Refusal.Conflict($"Session {session.Name} is already moving.");
        }

        if (target is not null && target == session.NodeId) return null;
        if (target is not null && hosts.All(host => host.NodeId != target || host.Revoked))
        {
            return Refusal.Invalid("nodeId", "is not a node of this organisation that hosts sessions");
        }

        var room = new Placement(hosts, [], edit.Now);
        if (room.Take(edit.Stored, session.OwnerId, new(Only: target, Not: session.NodeId), out var whyNot) is null)
        {
            return Refusal.Conflict($"Session {session.Name} cannot be moved: {whyNot}.");
        }

        var home = hosts.FirstOrDefault(host => host.NodeId == session.NodeId);
        if (!session.Workspace.Restore && home is { Trusted: true } && home.StandingAt(edit.Now) == NodeStanding.Online)
        {
            edit.Begin(StateReasons.UserRequest, target);
        }
        else
        {
            edit.GiveUpOnNode(home, "could not be reached when the session was moved");
            edit.Session = edit.Session with { NodeId = target, Workspace = edit.Session.Workspace with { Restore = true } };
            edit.Record(
                EventTypes.Move, new { status = "done", reason = StateReasons.UserRequest, from = session.NodeId, to = target });
        }

        return null;
    }

    /// <summary>Begins a move if the node is draining, or a deadline is near.</summary>
    /// <param name="lateBy">The Leader's sweep leaves a deadline to the hub's timer for this long.</param>
    public static Refusal? BeginIfDue(SessionEdit edit, Host? home, TimeSpan lateBy = default)
    {
        var session = edit.Session;
        if (!NeedsItsNode(edit)
            || IsStuck(edit, home)
            || session is not { Move: null, Workspace.Restore: false, State: not (Creating or Draining or Unknown) })
        {
            return null;
        }

        if (session.Runtime is { Phase: RuntimePhase.Starting }) return null;

        var horizon = edit.Now + Notice - lateBy;
        var reason = home!.Draining ? StateReasons.NodeDrained
            : home.Until <= horizon ? StateReasons.NodeDeadline
            : EndOfLife(edit) <= horizon ? StateReasons.MaxLifetime
            : null;
        if (reason is not null) edit.Begin(reason, target: null);
        return null;
    }

    /// <summary>It runs there, or has files there that it may want again or that are nowhere else.</summary>
    public static bool NeedsItsNode(SessionEdit edit) =>
        edit.Session.Placed.Any() || (Saving.HasFiles(edit.Session) && edit.Session.State switch
        {
            Active or Suspended or Quarantined => true,
            Archived => edit.Template.Defaults.WakeMode == WakeMode.Resume || Saving.HasUnsaved(edit.Session),
            _ => false,
        });

    public static bool IsStuck(SessionEdit edit, Host? home) =>
        home is not { Trusted: true }
            || home.StandingAt(edit.Now) != NodeStanding.Online
            || (edit.Session.Move is null && edit.Session.Workspace.MoveRetryAt > edit.Now);

    /// <summary>Also where a hub takes up a move that another left half done.</summary>
    public static void AwaitTurn(SessionEdit edit) => edit.StepTo(MoveStep.Finishing);

    public static void InterruptTurn(SessionEdit edit)
    {
        if (edit.Session is { Turn: not null, Interrupt: null } && !IsDrainInDoubt(edit.Session))
        {
            Admission.Submit(edit, Guid.NewGuid(), RequestKind.Interrupt, null);
        }
    }

    /// <summary>With nobody watching and nothing waiting there is no agent to keep alive, so it stops first.</summary>
    public static void Save(SessionEdit edit, bool watched)
    {
        var session = edit.Session;
        if (session is { State: Active, Queue.IsEmpty: true } && !watched && session.Move!.Reason != StateReasons.UserRequest)
        {
            edit.Suspend(session.Move.Reason);
        }

        edit.StepTo(MoveStep.Saving);
    }

    /// <summary>The files are in the snapshot that the workspace now names.</summary>
    public static void Saved(SessionEdit edit)
    {
        if (edit.Session is not { State: Active, Runtime.Phase: RuntimePhase.Running })
        {
            edit.ArriveCold();
            return;
        }

        edit.RevalidateOverlay();
        edit.Session = edit.Session with
        {
            Move = edit.Session.Move! with { Successor = new(Guid.NewGuid(), RuntimePhase.Wanted, edit.Now) },
        };
        edit.StepTo(MoveStep.Booting);
    }

    /// <summary>The session goes on where it is, as if it had never tried to leave.</summary>
    public static void Fail(SessionEdit edit, string detail)
    {
        edit.Abandon(detail);
        edit.Advance();
    }

    internal static DateTimeOffset? EndOfLife(SessionEdit edit) =>
        edit.Session.Runtime is { Phase: RuntimePhase.Running } runtime ? runtime.Since + edit.Template.MaxLifetime : null;

    internal static void PlaceSuccessor(SessionEdit edit, Guid? nodeId, string? whyNot)
    {
        if (edit.Session.Move is not { Successor: { Phase: RuntimePhase.Wanted } successor } move) return;

        if (nodeId is not null)
        {
            edit.Session = edit.Session with
            {
                Workspace = edit.Session.Workspace.Visiting(nodeId.Value),
                Move = move with { Target = nodeId, Successor = new(successor.Token, RuntimePhase.Starting, edit.Now) },
            };
        }
        else if (move.Reason == StateReasons.UserRequest || edit.Session.State != Active)
        {
            Fail(edit, whyNot!);
        }
        else
        {
            // It has to leave all the same, and its files are safe.
            edit.Suspend(move.Reason, whyNot);
        }
    }

    /// <summary>The new agent has answered. Leaving the old token out of the orders is what stops the old one.</summary>
    internal static void CutOver(this SessionEdit edit, Runtime successor)
    {
        edit.KeepLateWork();
        var (session, move) = (edit.Session, edit.Session.Move!);
        edit.Session = session with
        {
            Move = null,
            NodeId = move.Target,
            NodeSilent = false,
            Runtime = successor,
            Ending = null,
            Workspace = session.Workspace with { MoveRetryAt = null },
        };
        edit.Record(EventTypes.Move, new { status = "done", move.Reason, from = session.NodeId, to = move.Target });
    }

    internal static void ArriveCold(this SessionEdit edit)
    {
        if (edit.Session.Runtime is { Phase: RuntimePhase.Starting }) edit.WantRuntime();

        var (session, move) = (edit.Session, edit.Session.Move!);
        edit.Session = session with
        {
            Move = null,
            NodeId = move.Target,
            Ending = null,
            Workspace = session.Workspace.AsOfSnapshot() with { StillOn = session.NodeId, MoveRetryAt = null },
        };
        edit.Record(EventTypes.Move, new { status = "done", move.Reason, from = session.NodeId, to = move.Target });
    }

    /// <summary>Ends a move that can no longer succeed.</summary>
    internal static void TendMove(this SessionEdit edit, NodeStanding home, NodeStanding target)
    {
        var limit = edit.Template.CreationTimeout + edit.Session.Workspace.RestoreAllowance;
        var cause = edit.Session.Move switch
        {
            { Step: not MoveStep.Booting } when home != NodeStanding.Online =>
                "its node fell silent before the files were saved; another move would go on from the last snapshot",
            { Step: MoveStep.Requested } move when edit.Now - move.Since > RetryAfter => "no Gateway had room to take it on",
            { Step: not MoveStep.Booting } move when edit.Now - move.Since > StepDeadline => "saving the files took too long",
            { Successor.Phase: RuntimePhase.Starting } when target != NodeStanding.Online => "the new node fell silent",
            { Successor: { } successor } when edit.Now - successor.Since > limit =>
                $"the new agent did not start within {limit.Roughly()}",
            _ => null,
        };

        // The queue waits until the upkeep has noted a silent node, or its next request would be lost with that node.
        if (cause is not null) edit.Abandon(cause);
    }

    private static void Abandon(this SessionEdit edit, string detail)
    {
        if (edit.Session.Move is not { } move) return;

        // Each try holds up the queue, so a drain whose snapshots fail, with no deadline to meet, tries less often.
        var retryAt = edit.Now + (IsDrainInDoubt(edit.Session) ? Saving.RetryAfter : RetryAfter);
        edit.Session = edit.Session with { Move = null, Workspace = edit.Session.Workspace with { MoveRetryAt = retryAt } };
        edit.Record(EventTypes.Move, new { status = "failed", move.Reason, detail });
    }

    private static bool IsDrainInDoubt(Session session) =>
        session is { Move.Reason: StateReasons.NodeDrained, Workspace.SnapshotError: not null };

    private static void Begin(this SessionEdit edit, string reason, Guid? target)
    {
        edit.Session = edit.Session with { Move = new(Guid.NewGuid(), reason, MoveStep.Requested, edit.Now) { Target = target } };
        edit.Record(
            EventTypes.Move,
            new { status = "migrating", reason, step = MoveStep.Requested, from = edit.Session.NodeId, to = target });
    }

    private static void StepTo(this SessionEdit edit, MoveStep step)
    {
        var move = edit.Session.Move! with { Step = step, Since = edit.Now };
        edit.Session = edit.Session with { Move = move };
        edit.Record(EventTypes.Move, new { status = "migrating", move.Reason, step });
    }
}
