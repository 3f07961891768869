using System.Text;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;

namespace Muster.Sessions.Queue;

/// <summary>How requests enter a queue. One that could not be served is refused here, and leaves no trace.</summary>
public static class Admission
{
    public static Refusal? CheckPrompt(string? prompt) => prompt switch
    {
        _ when string.IsNullOrWhiteSpace(prompt) => Refusal.Invalid("prompt", "must not be empty"),
        _ when prompt.Contains('\0') => Refusal.Invalid("prompt", "must not have a NUL character"),
        _ when Encoding.UTF8.GetByteCount(prompt) > SessionLimits.MaxPromptBytes =>
            new(ProblemCodes.TooLarge, $"prompt must have at most {SessionLimits.MaxPromptBytes:N0} bytes.", "prompt"),
        _ => null,
    };

    /// <summary>
    /// Wakes a suspended session. It also ends the pause after a usage limit: the user may know that it is over.
    /// </summary>
    public static Refusal? Submit(SessionEdit edit, Guid id, RequestKind kind, string? prompt)
    {
        var stopsTurn = kind == RequestKind.Interrupt && edit.Session.Turn is not null;
        if (!stopsTurn && (WhyBlocked(edit.Session) ?? WhyFull(edit.Session)) is { } refusal) return refusal;

        if (kind == RequestKind.SubmitPrompt) edit.Set(edit.Session.Health with { PausedUntil = null });
        if (edit.Session.Runtime is null) edit.WantRuntime();
        edit.Accept(NewRequest(edit, id, kind, prompt));
        edit.Advance();
        return null;
    }

    /// <summary>Goes past whatever waits or is held, straight into the execution slot, or not at all.</summary>
    public static Refusal? SubmitDirect(SessionEdit edit, Guid id, string prompt)
    {
        var session = edit.Session;
        if (!session.Routable)
        {
            var why = Waiting.ForAgent(session) ?? $"it is {session.State.Word()}";
            return new(ProblemCodes.BlockedUnavailable, $"Session {session.Name} cannot take a direct prompt: {why}.");
        }

        if ((session.Turn ?? session.Interrupt) is { } running)
        {
            return new(ProblemCodes.Busy, $"Session {session.Name} is running request {running.Id}.");
        }

        var request = NewRequest(edit, id, RequestKind.SubmitPrompt, prompt);
        edit.Accept(request);
        edit.Start(request);
        return null;
    }

    public static bool CanClaim(Session session, DateTimeOffset now) =>
        session is { Pooled: true, Routable: true, Queue.IsEmpty: true } && !session.IsPausedAt(now);

    /// <summary>Makes a work item this session's next turn. The commit fails if the item is no longer ready.</summary>
    public static void Claim(SessionEdit edit, Guid workId)
    {
        if (!CanClaim(edit.Session, edit.Now)) return;

        var id = Guid.NewGuid();
        edit.Put(new WorkChange(workId, id, WorkState.Claimed));
        edit.Accept(NewRequest(edit, id, RequestKind.SubmitPrompt, prompt: null) with { WorkId = workId });
        edit.Advance();
    }

    /// <summary>Settles the requests that a new epoch holds. Safe to repeat.</summary>
    public static Refusal? Reconcile(SessionEdit edit, ReconcileAction action)
    {
        var held = edit.Session.Held.ToList();
        if (held.Count == 0) return null;

        edit.Record(EventTypes.Reconciled, new { action, requestIds = held.Select(request => request.Id) });
        foreach (var request in held)
        {
            if (action == ReconcileAction.Release) edit.Put(request with { Epoch = edit.Session.Epoch });
            else edit.Finish(request, RequestOutcomes.Dropped, "It was held by a new epoch, and then dropped.");
        }

        if (action == ReconcileAction.Release && edit.Session is { State: SessionState.Suspended, Runtime: null })
        {
            edit.WantRuntime();
        }

        edit.Advance();
        return null;
    }

    internal static Refusal? WhyBlocked(Session session) => session switch
    {
        { State: SessionState.Quarantined, Runtime: null } => Unavailable(
            session,
            $"is quarantined until {session.Health.QuarantineUntil?.Clock()} after crashing ({session.Detail}). "
            + "Resume it to try now"),
        { State: SessionState.Draining or SessionState.Archived or SessionState.Closed or SessionState.Unknown } =>
            Unavailable(session, $"is {session.State.Word()} ({session.StateReason}), and takes no requests"),
        _ when session.Held.Count() is > 0 and var held => new(
            ProblemCodes.BlockedReconciliation,
            $"Session {session.Name} lost its agent, and holds {held} of its requests. "
            + "Reconcile it first, to release or drop those."),
        _ => null,
    };

    private static Request NewRequest(SessionEdit edit, Guid id, RequestKind kind, string? prompt) =>
        new(id, kind, Coalescing.ActionOf(prompt), RequestState.Accepted, edit.Session.Epoch, edit.Now) { Prompt = prompt };

    private static Refusal? WhyFull(Session session) => session switch
    {
        { Move: not null, Queue.Count: >= SessionLimits.MaxOpenRequestsWhileMoving } => new(
            ProblemCodes.LimitReached,
            $"Session {session.Name} is migrating, and has {session.Queue.Count:N0} requests waiting. "
            + "Try again once it has arrived."),
        { Queue.Count: >= SessionLimits.MaxOpenRequests } =>
            new(ProblemCodes.LimitReached, $"Session {session.Name} has {SessionLimits.MaxOpenRequests:N0} requests waiting."),
        _ => null,
    };

    private static Refusal Unavailable(Session session, string predicate) =>
        new(ProblemCodes.BlockedUnavailable, $"Session {session.Name} {predicate}.");
}
