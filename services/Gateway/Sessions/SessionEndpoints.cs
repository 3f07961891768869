using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Hubs;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Sessions;

internal static class SessionEndpoints
{
    private static readonly BodyLimit CreateLimit = new(1024 * 1024, "overrides");

    public static IServiceCollection AddSessions(this IServiceCollection services) =>
        services.AddSessionRecords().AddSingleton<SessionMaker>();

    public static void MapSessions(this IEndpointRouteBuilder routes)
    {
        var sessions = routes.MapGroup("/api/sessions").RequireUser(Permissions.RunSessions).WithTags("Sessions");
        sessions.MapPost("", CreateAsync).WithSummary("Create a session from a template").WithMetadata(CreateLimit);
        sessions.MapGet("", ListAsync).WithSummary("List sessions, newest first");

        var one = NamedSession.Group(routes);
        one.MapGet("", (NamedSession named) => named.Read.ToView()).WithSummary("Show a session");
        one.MapGet("/inspect", (NamedSession named) => named.Read.Inspect()).WithSummary("Show a session's template and overlay");
        one.MapCommand("/suspend", Commands.Suspend)
            .WithSummary("Stop a session's agent, and keep its workspace and conversation");
        one.MapPost("/move", MoveAsync).WithSummary("Move a session to another node, with its files, conversation and queue");
        one.MapPost("/resume", ResumeAsync).WithSummary("Start a suspended or quarantined session's agent");
        one.MapCommand("/close", edit => Commands.Close(edit)).WithSummary("End a session for good");
    }

    private static RouteHandlerBuilder MapCommand(
        this RouteGroupBuilder session, string path, Func<SessionEdit, Refusal?> command) =>
        session.MapPost(path, async (NamedSession named, SessionWriter writer, CancellationToken ct) =>
            (await writer.ChangeAsync(named.Read, command, ct)).ToResult(edit => edit.ToView()));

    private static async Task<Results<Ok<SessionView>, ProblemHttpResult>> ResumeAsync(
        NamedSession named, HubTable hubs, SessionWriter writer, CancellationToken ct)
    {
        await hubs.WakeAsync(named.Session, ct);
        return (await writer.ChangeAsync(named.Read, Commands.Resume, ct)).ToResult(edit => edit.ToView());
    }

    // It answers at once. The move is in the session's row, where its owner finds it.
    private static async Task<Results<Ok<SessionView>, ProblemHttpResult>> MoveAsync(
        NamedSession named,
        JsonBody<MoveRequest> body,
        HubTable hubs,
        HostStore hosts,
        SessionWriter writer,
        CancellationToken ct)
    {
        await hubs.WakeAsync(named.Session, ct);
        var fleet = await hosts.AllAsync(named.Session.OrganisationId, ct);
        return (await writer.ChangeAsync(named.Read, edit => Moves.Request(edit, body.Value.NodeId, fleet), ct))
            .ToResult(edit => edit.ToView());
    }

    private static async Task<Results<Created<SessionView>, ProblemHttpResult>> CreateAsync(
        JsonBody<CreateSessionRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        SessionMaker maker,
        CancellationToken ct)
    {
        if (IdempotencyKey.Check(idempotencyKey) is { } error) return Problems.Invalid(error);

        var (edit, refusal) = await maker.CreateAsync(body.Value, caller, idempotencyKey, ct);
        return edit is null ? refusal!.ToProblem() : TypedResults.Created($"/api/sessions/{edit.Session.Id}", edit.ToView());
    }

    private static async Task<Results<Ok<Page<SessionView>>, ProblemHttpResult>> ListAsync(
        string? template,
        string? state,
        bool? all,
        string? limit,
        string? cursor,
        Caller caller,
        SessionStore store,
        CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);
        if (Choices.Parse<SessionState>("state", state, out var wanted) is { } unknown) return Problems.Invalid(unknown);

        var filter = new SessionFilter(
            caller.OrganisationId,
            caller.OwnerFilter(),
            template is null or "" ? null : template.Storable(100),
            wanted,
            all ?? false);
        return TypedResults.Ok((await store.ListAsync(filter, page, ct)).Select(read => read.ToView()));
    }
}
