using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Hubs;
using Muster.Gateway.Sessions;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Sessions.Model;
using Muster.Sessions.Queue;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Requests;

internal static class RequestEndpoints
{
    /// <summary>Room for the largest prompt with every character escaped.</summary>
    public static readonly BodyLimit PromptLimit = new((6 * SessionLimits.MaxPromptBytes) + 4096, "prompt");

    public static void MapRequests(this IEndpointRouteBuilder routes)
    {
        var session = NamedSession.Group(routes);
        session.MapPost("/requests", SubmitAsync)
            .WithSummary("Queue a prompt, or interrupt the running one")
            .WithMetadata(PromptLimit);
        session.MapPost("/control/prompt", SubmitDirectAsync)
            .WithSummary("Run a prompt now, past the queue")
            .WithMetadata(PromptLimit);
        session.MapGet("/requests", ListAsync).WithSummary("List a session's requests, newest first");
        session.MapGet("/requests/{requestId:guid}", GetAsync).WithSummary("Show a request");
        session.MapGet("/status", (NamedSession named) => Waiting.StatusOf(named.Session, named.Read.Now))
            .WithSummary("The state of a session's agent and queue");
        session.MapPost("/reconcile", ReconcileAsync).WithSummary("Release or drop the requests that a new epoch holds");
    }

    private static async Task<Results<Accepted<RequestView>, ProblemHttpResult>> SubmitAsync(
        NamedSession named,
        JsonBody<SubmitRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        [AsParameters] Desk desk)
    {
        var (kind, prompt) = body.Value;
        return kind == RequestKind.Interrupt && !string.IsNullOrEmpty(prompt)
            ? Problems.Invalid(new("prompt", "must be left out of an interrupt"))
            : await desk.AdmitAsync(named, kind, kind == RequestKind.Interrupt ? null : prompt, idempotencyKey, Admission.Submit);
    }

    private static Task<Results<Accepted<RequestView>, ProblemHttpResult>> SubmitDirectAsync(
        NamedSession named,
        JsonBody<DirectPromptRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        [AsParameters] Desk desk) =>
        desk.AdmitAsync(
            named,
            RequestKind.SubmitPrompt,
            body.Value.Prompt,
            idempotencyKey,
            (edit, id, _, prompt) => Admission.SubmitDirect(edit, id, prompt!));

    private static async Task<Results<Ok<Page<RequestView>>, ProblemHttpResult>> ListAsync(
        NamedSession named, string? limit, string? cursor, HistoryStore history, CancellationToken ct) =>
        PageRequest.Parse(limit, cursor, out var page) is { } error
            ? Problems.Invalid(error)
            : TypedResults.Ok(
                (await history.ListRequestsAsync(named.Session.Id, page, ct)).Select(request => request.ToView(named.Read)));

    private static async Task<Results<Ok<RequestView>, ProblemHttpResult>> GetAsync(
        NamedSession named, Guid requestId, HistoryStore history, CancellationToken ct) =>
        await history.FindRequestAsync(named.Session.Id, requestId, ct) is { } request
            ? TypedResults.Ok(request.ToView(named.Read))
            : Problems.NotFound($"Session {named.Session.Name} has no request {requestId}.");

    private static async Task<Results<Ok<QueueStatus>, ProblemHttpResult>> ReconcileAsync(
        NamedSession named, JsonBody<ReconcileRequest> body, SessionWriter writer, CancellationToken ct) =>
        (await writer.ChangeAsync(named.Read, edit => Admission.Reconcile(edit, body.Value.Action), ct))
        .ToResult(edit => Waiting.StatusOf(edit.Session, edit.Now));

    /// <summary>What the queue and the direct route have in common.</summary>
    private sealed record Desk(HubTable Hubs, SessionWriter Writer, HistoryStore History, CancellationToken Ct)
    {
        public async Task<Results<Accepted<RequestView>, ProblemHttpResult>> AdmitAsync(
            NamedSession named,
            RequestKind kind,
            string? prompt,
            string? key,
            Func<SessionEdit, Guid, RequestKind, string?, Refusal?> admit)
        {
            if (IdempotencyKey.Check(key) is { } error) return Problems.Invalid(error);
            if (kind == RequestKind.SubmitPrompt && Admission.CheckPrompt(prompt) is { } unfit) return unfit.ToProblem();

            // An interrupt is never refused for want of a hub.
            if (kind == RequestKind.SubmitPrompt) await Hubs.WakeAsync(named.Session, Ct);

            var (sessionId, id) = (named.Session.Id, IdempotencyKey.IdFor(named.Session.Id, key));
            Request? earlier = null;

            // Looked for after each reading of the session: a twin that commits later than that makes this commit fail.
            var (edit, refusal) = await Writer.ChangeAsync(
                named.Read,
                async edit => key is not null && (earlier = await History.FindRequestAsync(sessionId, id, Ct)) is not null
                    ? null
                    : admit(edit, id, kind, prompt),
                lease: null,
                Ct);
            if (edit is null) return refusal!.ToProblem();
            if (earlier is not null && (earlier.Kind, earlier.Prompt) != (kind, prompt)) return IdempotencyKey.Reused("request");

            return TypedResults.Accepted($"/api/sessions/{sessionId}/requests/{id}", (earlier ?? edit.Requests[id]).ToView(edit));
        }
    }
}
