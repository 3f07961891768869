using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Queue;

/// <summary>Moves requests from accepted to their final state, one turn at a time.</summary>
internal static class Execution
{
    public static void Accept(this SessionEdit edit, Request request)
    {
        edit.Session = edit.Session with { LastActiveAt = edit.Now };
        edit.Announce(request);
    }

    /// <summary>Starts whatever can start now.</summary>
    public static void Advance(this SessionEdit edit)
    {
        while (edit.Session.IsConnected && edit.Next() is { } request) edit.Start(request);
    }

    public static void Start(this SessionEdit edit, Request request)
    {
        edit.Announce(request with { State = RequestState.Running, StartedAt = edit.Now });
        if (request.Kind == RequestKind.SubmitPrompt) edit.Append(EventTypes.Prompt, text: null, request.Id);
    }

    /// <param name="error">Null if it completed.</param>
    /// <param name="blocked">The reason to give its work item, if the outcome does not say enough.</param>
    public static void Finish(this SessionEdit edit, Request request, string outcome, string? error, string? blocked = null)
    {
        var state = error is null ? RequestState.Completed : RequestState.Failed;
        edit.Session = edit.Session with { LastActiveAt = edit.Now };
        edit.Announce(request with { State = state, Outcome = outcome, Error = error, FinishedAt = edit.Now });
        if (request.WorkId is not { } workId) return;

        // A refusal, or a turn that ran out of tokens, is an answer but not the work.
        edit.Put(error is null && outcome is RequestOutcomes.EndTurn
            ? new WorkChange(workId, request.Id, WorkState.Done)
            : new WorkChange(workId, request.Id, WorkState.Blocked, blocked ?? outcome));
    }

    /// <summary>Fails what is running, since its agent will not be heard from again.</summary>
    public static void CutOff(this SessionEdit edit, string blocked, string cause)
    {
        foreach (var request in edit.Session.Queue.Where(request => request.State == RequestState.Running))
        {
            edit.Finish(
                request, RequestOutcomes.Unknown, $"Outcome unknown: {cause} while it ran. It is not run again.", blocked);
        }
    }

    public static void FailWaiting(this SessionEdit edit, string blocked, string cause)
    {
        foreach (var request in edit.Session.Queue)
        {
            edit.Finish(request, RequestOutcomes.NotRun, $"It never ran: {cause}.", blocked);
        }
    }

    public static void ExpireRequests(this SessionEdit edit)
    {
        var oldest = edit.Now - SessionLimits.RequestLifetime;
        foreach (var request in edit.Session.Queue.Where(r => r.State == RequestState.Accepted && r.AcceptedAt < oldest))
        {
            var why = Waiting.For(request, edit.Session, edit.Now);
            edit.Finish(
                request, RequestOutcomes.Expired, $"It did not start within {SessionLimits.RequestLifetime.Roughly()}: {why}.");
        }
    }

    /// <summary>Holds what is waiting: it was written for an agent that knew what had gone before.</summary>
    public static void RaiseEpoch(this SessionEdit edit)
    {
        edit.Session = edit.Session with { Epoch = edit.Session.Epoch + 1 };
        edit.Record(EventTypes.Epoch, new { edit.Session.Epoch, held = edit.Session.Held.Count() });
    }

    private static Request? Next(this SessionEdit edit)
    {
        var session = edit.Session;
        if (session.Turn is not null)
        {
            // An interrupt is for the running turn, so it overtakes whatever waits.
            var interrupts = session.Queue
                .Where(request => request.Kind == RequestKind.Interrupt && request.Epoch == session.Epoch)
                .OrderBy(request => request.State != RequestState.Running);
            return edit.Coalesce([.. interrupts]) is { State: RequestState.Accepted } interrupt ? interrupt : null;
        }

        if (session.Queue is not [var first, ..] || session.Interrupt is not null || session.Held.Any()) return null;
        if (session.Move is not null) return null;

        var next = first.IsControl ? edit.Coalesce(Coalescing.LeadingRun(session.Queue))! : first;
        return next.Kind == RequestKind.SubmitPrompt && session.IsPausedAt(edit.Now) ? null : next;
    }

    /// <returns>The first of the run to execute.</returns>
    private static Request? Coalesce(this SessionEdit edit, IReadOnlyList<Request> run)
    {
        var (effective, superseded) = Coalescing.Collapse(run);
        foreach (var (request, by) in superseded)
        {
            edit.Announce(request with
            {
                State = RequestState.Coalesced,
                Outcome = RequestOutcomes.Superseded,
                SupersededBy = by.Id,
                FinishedAt = edit.Now,
            });
        }

        if (superseded.Count > 0)
        {
            var requestIds = superseded.Select(pair => pair.Request.Id);
            var effectiveActions = effective.Select(Coalescing.NameOf);
            edit.Record(EventTypes.Coalesced, new { requestIds, effectiveActions });
        }

        return effective.Count > 0 ? effective[0] : null;
    }

    private static void Announce(this SessionEdit edit, Request request)
    {
        edit.Put(request);
        edit.Record(EventTypes.Request, new { request.Kind, request.State, request.Outcome, request.Error }, request.Id);
    }
}
