using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Sessions;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Sessions.Model;
using Muster.Sessions.Queue;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Terminals;

/// <summary>What goes straight to a running agent, past its queue: looking at it, typing into it, and answering it.</summary>
internal static class TerminalEndpoints
{
    private const int UsualLines = 50;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static void MapTerminals(this IEndpointRouteBuilder routes)
    {
        var session = NamedSession.Group(routes);
        session.MapGet("/peek", PeekAsync).WithSummary("The last lines of a terminal, or of the transcript");
        session.MapPost("/terminal", TypeAsync).WithSummary("Type into a terminal, resize it, or have it redrawn");
        session.MapPost("/permissions/{permissionId}", AnswerAsync).WithSummary("Answer an agent's request for permission");
    }

    private static async Task<Results<Ok<PeekView>, ProblemHttpResult>> PeekAsync(
        NamedSession named, int? lines, HostCalls calls, HistoryStore history, CancellationToken ct)
    {
        if (FieldError.UnlessBetween("lines", lines, 1, SessionLimits.MaxPeekLines) is { } error) return Problems.Invalid(error);

        var session = named.Session;
        if (named.Read.Template.Adapter == Adapter.Terminal && session.IsConnected)
        {
            var call = new HostCall.Peek(session.Runtime!.Token, lines ?? UsualLines);
            if (await calls.CallAsync(session.NodeId!.Value, call, Patience, ct) is { Text: { } screen })
            {
                return TypedResults.Ok(new PeekView(screen));
            }
        }

        List<SessionEvent> tail = [];
        for (var after = session.LastSeq - Limits.MaxPageSize; after < session.LastSeq; after = tail[^1].Seq)
        {
            tail.AddRange(await history.EventsAsync(session.Id, after, Limits.MaxPageSize, ct));
        }

        return TypedResults.Ok(new PeekView(TranscriptScreen.Render(tail, lines ?? UsualLines)));
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> TypeAsync(
        NamedSession named, JsonBody<TerminalInput> body, HostCalls calls, CancellationToken ct)
    {
        var input = body.Value;
        var error = FieldError.UnlessBetween("columns", input.Columns, 1, SessionLimits.MaxTerminalSize)
            ?? FieldError.UnlessBetween("rows", input.Rows, 1, SessionLimits.MaxTerminalSize)
            ?? (input.Columns is null != input.Rows is null ? new FieldError("rows", "and columns must be given together") : null)
            ?? (input.Data?.Length > SessionLimits.MaxTerminalInputLength
                ? new FieldError("data", $"must have at most {SessionLimits.MaxTerminalInputLength:N0} characters")
                : null);
        if (error is not null) return Problems.Invalid(error);

        // What was typed after the snapshot would stay behind.
        if (named.Session.Move is not null && !string.IsNullOrEmpty(input.Data))
        {
            return Unavailable(named.Session, "is moving to another node");
        }

        return named.Read.Template.Adapter == Adapter.Terminal
            ? await CallAsync(named.Session, token => new HostCall.Type(token, input), calls, ct)
            : Problems.Conflict($"Session {named.Session.Name} is not a terminal.");
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> AnswerAsync(
        NamedSession named, string permissionId, JsonBody<AnswerPermissionRequest> body, HostCalls calls, CancellationToken ct)
    {
        if (named.Session.Runtime?.Permissions.Find(open => open.Id == permissionId) is not { } asked)
        {
            return Problems.NotFound($"Session {named.Session.Name} is not waiting for permission {permissionId}.");
        }

        var optionId = body.Value.OptionId;
        return asked.Options.Any(option => option.Id == optionId)
            ? await CallAsync(named.Session, token => new HostCall.Answer(token, permissionId, optionId), calls, ct)
            : Problems.Invalid(new("optionId", $"must be one of {string.Join(", ", asked.Options.Select(option => option.Id))}"));
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> CallAsync(
        Session session, Func<Guid, HostCall> call, HostCalls calls, CancellationToken ct)
    {
        var error = session.IsConnected
            ? (await calls.CallAsync(session.NodeId!.Value, call(session.Runtime!.Token), Patience, ct)).Error
            : Waiting.ForAgent(session) ?? $"it is {session.State.Word()}";
        return error is null ? TypedResults.NoContent() : Unavailable(session, $"cannot be reached: {error}");
    }

    private static ProblemHttpResult Unavailable(Session session, string predicate) =>
        new Refusal(ProblemCodes.BlockedUnavailable, $"Session {session.Name} {predicate}.").ToProblem();
}
