using System.Collections.Immutable;
using System.Diagnostics;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Lifecycle;

/// <summary>Every change of a session's state is made here, with its event and with all that it entails.</summary>
internal static class Transitions
{
    public static bool IsAllowed(SessionState from, SessionState to) => (from, to) switch
    {
        (Closed, _) => false,
        (_, Closed) => true,
        (Creating or Suspended or Archived or Quarantined, Active) => true,
        (Creating or Active or Suspended or Quarantined, Suspended) => true,
        (Active, Draining) => true,
        (Active or Suspended or Quarantined, Quarantined) => true,
        (Active or Suspended or Draining or Quarantined, Archived) => true,
        _ => false,
    };

    /// <summary>The agent has answered, so the session may be given work.</summary>
    public static void Activate(this SessionEdit edit)
    {
        var session = edit.Session;
        if (session.State == Archived) edit.Session = session with { Generation = session.Generation + 1 };
        if (session.State == Quarantined) edit.Set(new Health(QuarantineCycle: session.Health.QuarantineCycle + 1));

        edit.Enter(Active, session.State switch
        {
            Creating => StateReasons.CreationComplete,
            Archived => StateReasons.Reactivated,
            Quarantined => StateReasons.QuarantineCleared,
            _ => StateReasons.Resumed,
        });
    }

    /// <summary>Requests that have not started stay in the queue.</summary>
    public static void Suspend(this SessionEdit edit, string reason, string? detail = null)
    {
        edit.StopRuntime(BlockReasons.Suspended, "the session was suspended");
        edit.Set(edit.Session.Health with { QuarantineUntil = null });
        edit.Enter(Suspended, reason, detail);
    }

    /// <summary>Takes no new work, and finishes what it has.</summary>
    public static void Drain(this SessionEdit edit, string reason)
    {
        Moves.Fail(edit, "the session is being retired");
        edit.Enter(Draining, reason);
    }

    public static void Archive(this SessionEdit edit, string reason, string? detail = null)
    {
        const string Cause = "the session was archived";
        var blocked = reason == StateReasons.CrashDuringDrain ? BlockReasons.CrashDuringDrain : BlockReasons.Archived;
        edit.StopRuntime(blocked, Cause);
        edit.FailWaiting(blocked, Cause);
        edit.Session = edit.Session with { Slot = null, Health = new() };
        edit.Enter(Archived, reason, detail);
    }

    public static void Quarantine(this SessionEdit edit, TimeSpan length, string detail)
    {
        edit.StopRuntime(BlockReasons.Quarantined, "the session was quarantined");
        edit.Set(edit.Session.Health with { QuarantineUntil = edit.Now + length });
        edit.Enter(Quarantined, StateReasons.CrashLoop, detail);
    }

    public static void Close(this SessionEdit edit, string reason, string? detail = null)
    {
        var cause = detail is null ? "the session was closed" : $"the session was closed ({detail})";
        edit.Session = edit.Session with { Move = null };
        edit.StopRuntime(BlockReasons.Closed, cause);
        edit.FailWaiting(BlockReasons.Closed, cause);
        edit.Session =
            edit.Session with { Slot = null, Ending = null, SessionKey = null, Overlay = edit.Without(Overlays.IsSensitive) };
        edit.Enter(Closed, reason, detail);
    }

    /// <summary>Asks for a new runtime. The state stays what it is until the agent has answered.</summary>
    public static void WantRuntime(this SessionEdit edit)
    {
        edit.RevalidateOverlay();
        edit.Session = edit.Session with { Runtime = new(Guid.NewGuid(), RuntimePhase.Wanted, edit.Now), NodeSilent = false };
    }

    /// <summary>Takes the runtime out of its node's orders. What it was doing fails, and is not run again.</summary>
    /// <param name="blocked">The reason to give its work item.</param>
    public static void StopRuntime(this SessionEdit edit, string blocked, string cause)
    {
        if (edit.Session.Runtime is not { } runtime) return;

        foreach (var open in runtime.Permissions) edit.Record(EventTypes.PermissionAnswered, new { open.Id });
        edit.CutOff(blocked, cause);
        edit.Session = edit.Session with
        {
            Runtime = null,
            Ending = runtime.Phase == RuntimePhase.Wanted ? edit.Session.Ending : runtime with { Permissions = [] },
            NodeSilent = false,
        };
        if (runtime.Phase == RuntimePhase.Running) edit.NoteChange();

        // Its files were saved for the move, and it has taken no turn since.
        if (edit.Session.Move is not { Step: MoveStep.Booting }) return;

        edit.KeepLateWork();
        edit.ArriveCold();
    }

    public static ImmutableDictionary<string, string> Without(this SessionEdit edit, Func<string, bool> unwanted) =>
        edit.Session.Overlay.RemoveRange(edit.Session.Overlay.Keys.Where(unwanted));

    private static void Enter(this SessionEdit edit, SessionState state, string reason, string? detail = null)
    {
        var from = edit.Session.State;
        if (!IsAllowed(from, state)) throw new UnreachableException($"A session cannot go from {from} to {state}.");

        edit.Session = edit.Session with { State = state, StateReason = reason, Detail = detail, StateSince = edit.Now };
        edit.Record(EventTypes.State, new { from, to = state, reason, detail });
    }

    // Or a session that was put away would come back with what its template has since forbidden.
    public static void RevalidateOverlay(this SessionEdit edit)
    {
        var session = edit.Session;
        var revoked = session.Overlay.Keys.Except(Overlays.AllowedKeys(edit.Template)).Order(StringComparer.Ordinal).ToList();
        if (revoked.Count == 0) return;

        edit.Session = session with
        {
            Overlay = edit.Without(revoked.Contains),
            // More of the id than usual, since another session may have taken the short name meanwhile.
            Name = revoked.Contains(Overlays.NameKey) ? SessionNames.Generate(edit.Template.Name, session.Id, 12) : session.Name,
            Title = revoked.Contains(Overlays.TitleKey) ? edit.Template.Title : session.Title,
        };
        edit.Record(EventTypes.OverlayStripped, new { keys = revoked });

        var (from, to) = (edit.Stored.HashWith(session.Overlay), edit.Stored.HashWith(edit.Session.Overlay));
        if (from != to) edit.Record(EventTypes.Drift, new { from, to });
    }
}
