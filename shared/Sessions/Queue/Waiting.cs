using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Queue;

/// <summary>Says why things wait. It is worked out when asked, so it cannot go stale.</summary>
public static class Waiting
{
    /// <summary>Why a session that is meant to have a working agent has none.</summary>
    public static string? ForAgent(Session session) => session switch
    {
        { Move: not null } => "it is moving to another node",
        { NodeSilent: true } => "its node is silent",
        { Runtime: { Phase: RuntimePhase.Wanted } runtime } => runtime.WaitingFor ?? "a node is being chosen",
        { Runtime.Phase: RuntimePhase.Starting } => "its agent is starting",
        _ => null,
    };

    public static string? For(Request request, Session session, DateTimeOffset now) => request switch
    {
        { State: not RequestState.Accepted } => null,
        _ when session.Held.Any() => "the agent was lost, and the requests that were waiting are held: reconcile the session",
        _ => ForQueue(session, now) ?? $"request {(session.Turn ?? session.Queue.FirstOrDefault() ?? request).Id} comes first",
    };

    public static QueueStatus StatusOf(Session session, DateTimeOffset now)
    {
        var held = session.Held.Count();
        var rebinding = session is { State: SessionState.Active or SessionState.Draining, IsConnected: false };
        return new(
            GatewayHealth: "healthy",
            ManagedAgentConnectivity: session.IsConnected ? "connected" : "unavailable",
            ManagedAgentRecovery: held > 0 ? "reconciliation_required" : rebinding ? "awaiting_rebind" : "idle",
            RequestAdmission: Admission.WhyBlocked(session)?.Code ?? "open",
            ManagedAgentInstanceEpoch: session.Epoch,
            ActiveExecution: (session.Turn ?? session.Interrupt) is null ? "idle" : "running",
            QueueDepth: session.Queue.Count,
            held,
            WaitingFor: ForQueue(session, now),
            Permissions: session.Runtime?.Permissions ?? []);
    }

    private static string? ForQueue(Session session, DateTimeOffset now) => session switch
    {
        _ when ForAgent(session) is { } why => why,
        _ when session.IsPausedAt(now) =>
            $"its provider's usage limit was reached; it goes on at {session.Health.PausedUntil!.Value.Clock()}",
        { State: SessionState.Quarantined } => $"it is quarantined until {session.Health.QuarantineUntil?.Clock()}",
        { Runtime: null, Queue.IsEmpty: false } => $"it is {session.State.Word()} ({session.StateReason}): resume it",
        { Runtime.Permissions: [var open, ..] } => $"the agent asks for permission: {open.Title}",
        _ => null,
    };
}
