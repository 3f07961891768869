using System.Globalization;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Hosting.Errors;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Sessions;

internal static class TranscriptEndpoints
{
    public static void MapTranscripts(this IEndpointRouteBuilder routes) =>
        NamedSession.Group(routes)
            .MapGet("/events", ReadAsync)
            .WithSummary("Read the transcript after a seq, or its last events");

    private static async Task<Results<Ok<Page<SessionEvent>>, ProblemHttpResult>> ReadAsync(
        NamedSession named, long? after, long? cursor, int? last, int? limit, HistoryStore history, CancellationToken ct)
    {
        var error = FieldError.UnlessBetween("after", after ?? cursor, 0, long.MaxValue)
            ?? FieldError.UnlessBetween("limit", limit, 1, Limits.MaxPageSize)
            ?? FieldError.UnlessBetween("last", last, 1, Limits.MaxPageSize);
        if (error is not null) return Problems.Invalid(error);

        var session = named.Session;
        var events = await history.EventsAsync(
            session.Id, cursor ?? after ?? session.LastSeq - last ?? 0, limit ?? Limits.MaxPageSize, ct);
        var next = events is [.., var final] && final.Seq < session.LastSeq
            ? final.Seq.ToString(CultureInfo.InvariantCulture)
            : null;
        return TypedResults.Ok(new Page<SessionEvent>(events, next));
    }
}
