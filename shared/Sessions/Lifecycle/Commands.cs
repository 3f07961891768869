using Muster.Contracts.Sessions;
using Muster.Sessions.Model;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Lifecycle;

/// <summary>What a user can tell a session to do. Each is safe to repeat.</summary>
public static class Commands
{
    public static Refusal? Suspend(SessionEdit edit)
    {
        var session = edit.Session;
        if (session.State is not (Creating or Active or Suspended or Quarantined)) return Cannot("be suspended", session);

        if (session is not { State: Suspended, StateReason: StateReasons.UserRequest, Runtime: null })
        {
            edit.Suspend(StateReasons.UserRequest);
        }

        return null;
    }

    /// <summary>Also cuts short a quarantine, or the pause after a usage limit.</summary>
    public static Refusal? Resume(SessionEdit edit)
    {
        var session = edit.Session;
        if (session.State is not (Creating or Active or Suspended or Quarantined)) return Cannot("be resumed", session);

        edit.Set(session.Health with { PausedUntil = null });
        if (session.Runtime is null) edit.WantRuntime();
        return null;
    }

    public static Refusal? Drain(SessionEdit edit)
    {
        if (edit.Session is { Pooled: true, State: Active }) edit.Drain(StateReasons.Manual);
        return null;
    }

    /// <summary>Works from every state.</summary>
    public static Refusal? Close(SessionEdit edit, string reason = StateReasons.UserRequest)
    {
        if (edit.Session.State != Closed) edit.Close(reason);
        return null;
    }

    private static Refusal Cannot(string what, Session session) =>
        Refusal.Conflict($"Session {session.Name} is {session.State.Word()}, and so cannot {what}.");
}
