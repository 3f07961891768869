using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Lifecycle;

public enum NodeStanding
{
    Online,

    /// <summary>Not heard from lately. A laptop may be asleep, so nothing on it counts as crashed.</summary>
    Silent,

    Revoked,
}

/// <summary>What one session's upkeep needs to know of the rest.</summary>
/// <param name="MissingDependency">A template that it depends on and that has no active session.</param>
/// <param name="PoolIsFull">Its pool is at its max without it.</param>
/// <param name="Home">The node that has its files.</param>
/// <param name="Target">The node that it is moving to.</param>
/// <param name="HomeIsOverdue">That node has been silent or untrusted for too long, and another is there to take over.</param>
public readonly record struct Surroundings(
    Host? Home, Host? Target, bool HomeIsOverdue, string? MissingDependency, bool PoolIsFull);

/// <summary>What time and circumstance do to one session. Doing it twice is the same as doing it once.</summary>
public static class Upkeep
{
    private static readonly TimeSpan HubsHeadStart = TimeSpan.FromSeconds(10);

    public static void Apply(SessionEdit edit, Surroundings around)
    {
        if (edit.Session.State is Closed or Unknown) return;
        if (edit.Stored.RemovedAt is not null)
        {
            edit.Close(StateReasons.Manual, "its template was removed");
            return;
        }

        edit.ExpireRequests();
        edit.TendMove(StandingOf(around.Home), StandingOf(around.Target));
        edit.FollowNode(StandingOf(around.Home), around);
        if (edit.Session.NodeId == around.Home?.NodeId) Moves.BeginIfDue(edit, around.Home, lateBy: HubsHeadStart);
        edit.EnforceStartDeadline();
        edit.RetryFailedSnapshot();
        switch (edit.Session.State)
        {
            case Active: edit.TendActive(around); break;
            case Draining: edit.TendDraining(); break;
            case Quarantined: edit.TendQuarantined(around); break;
            case Archived: edit.ScrubArchived(); break;
        }

        if (edit.Session is { State: Suspended, Runtime: null } && edit.ShouldComeBack(around)) edit.WantRuntime();
        edit.Advance();

        NodeStanding StandingOf(Host? host) => host?.StandingAt(edit.Now) ?? NodeStanding.Silent;
    }

    public static bool HasDrifted(Session session, StoredTemplate template) =>
        session.ConfigHash != template.HashWith(session.Overlay);

    public static string WaitFor(string dependency) => $"it starts by itself once {dependency} has an active session";

    private static void FollowNode(this SessionEdit edit, NodeStanding node, Surroundings around)
    {
        if (edit.Session.NodeId is not { } nodeId || edit.Session.Move is { Step: MoveStep.Booting }) return;

        var placed = edit.Session.Runtime is { Phase: not RuntimePhase.Wanted };
        if (node == NodeStanding.Revoked)
        {
            edit.GiveUpOnNode(around.Home, "was revoked");
        }
        else if ((around.HomeIsOverdue && edit.Session.Runtime is not null)
            || (placed && node == NodeStanding.Silent && edit.Session.Workspace.Restore))
        {
            edit.GiveUpOnNode(around.Home, node == NodeStanding.Silent ? "has been silent for too long" : "is not trusted");
        }
        else if (placed && edit.Session.NodeSilent != (node == NodeStanding.Silent))
        {
            edit.Session = edit.Session with { NodeSilent = !edit.Session.NodeSilent, LastActiveAt = edit.Now };
            if (edit.Session.Runtime is { Phase: RuntimePhase.Starting } starting) edit.Set(starting with { Since = edit.Now });
            edit.Record(EventTypes.Node, new { nodeId, silent = edit.Session.NodeSilent });
        }
    }

    private static void EnforceStartDeadline(this SessionEdit edit)
    {
        var (session, limit) = (edit.Session, edit.Template.CreationTimeout);
        if (session.Workspace.Restore) limit += session.Workspace.RestoreAllowance;

        var late = $"the agent did not start within creation_timeout ({limit.Roughly()})";
        if (session.State == Creating && edit.Now - session.StateSince > limit)
        {
            edit.Close(StateReasons.StaleCreating, session.Detail ?? session.Runtime?.WaitingFor ?? late);
        }
        else if (session is { Runtime: { Phase: RuntimePhase.Starting } runtime, NodeSilent: false }
            && edit.Now - runtime.Since > limit)
        {
            edit.RuntimeEnded(ExitCause.Crashed, late);
        }
    }

    private static void TendActive(this SessionEdit edit, Surroundings around)
    {
        var (session, template) = (edit.Session, edit.Template);
        if (!session.Routable) return;
        if (Moves.EndOfLife(edit) <= edit.Now)
        {
            edit.Suspend(StateReasons.MaxLifetime, "it could not be moved in time");
            return;
        }

        if (edit.Now - session.Runtime!.Since >= template.Restarts.QuarantineHealthyDuration)
        {
            edit.Set(session.Health with { QuarantineCycle = 0 });
        }

        if (edit.Stored.HashWith(session.Overlay) is var current
            && current != session.ConfigHash
            && current != session.Health.ReportedDrift)
        {
            edit.Set(edit.Session.Health with { ReportedDrift = current });
            edit.Record(EventTypes.Drift, new { from = session.ConfigHash, to = current });
        }

        if (!session.Queue.IsEmpty) return;
        if (around.MissingDependency is { } missing)
        {
            edit.Suspend(StateReasons.DependencyDown, WaitFor(missing));
        }
        else if (edit.Now - session.LastActiveAt >= template.IdleTimeout)
        {
            edit.Suspend(StateReasons.IdleTimeout);
        }
    }

    // A claim is a change of the session, so one that slips in makes this commit fail and be decided again.
    private static void TendDraining(this SessionEdit edit)
    {
        var limit = (edit.Template.Pool ?? new()).DrainTimeout;
        if (edit.Session.Queue.IsEmpty) edit.Archive(StateReasons.DrainComplete);
        else if (edit.Now - edit.Session.StateSince >= limit) edit.Archive(StateReasons.DrainTimeout);
    }

    private static void TendQuarantined(this SessionEdit edit, Surroundings around)
    {
        if (edit.Session.Runtime is not null || edit.Session.Health.QuarantineUntil > edit.Now) return;

        if (around.PoolIsFull) edit.Evict("its pool is full without it");
        else edit.WantRuntime();
    }

    // Under wake_mode "fresh" it will not run again, so it has no use for them.
    private static void ScrubArchived(this SessionEdit edit)
    {
        var (session, template) = (edit.Session, edit.Template);
        if (template.Defaults.WakeMode == WakeMode.Fresh
            && session.Runtime is null
            && edit.Now - session.StateSince >= (template.Pool ?? new()).ArchivedSecretTtl
            && (session.SessionKey is not null || session.Overlay.Keys.Any(Overlays.IsVariable)))
        {
            edit.Session = session with { SessionKey = null, Overlay = edit.Without(Overlays.IsVariable) };
        }
    }

    private static bool ShouldComeBack(this SessionEdit edit, Surroundings around) => edit.Session.StateReason switch
    {
        StateReasons.CrashRecovery or StateReasons.NodeStopped => true,
        StateReasons.NodeDrained or StateReasons.NodeDeadline or StateReasons.MaxLifetime =>
            edit.Session is { Pooled: true } or { Queue.IsEmpty: false },
        StateReasons.DependencyDown => around.MissingDependency is null,
        StateReasons.UsageLimit => !edit.Session.IsPausedAt(edit.Now),
        _ => false,
    };
}
