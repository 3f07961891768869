using System.Text.Json;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Coordination;
using Muster.Coordination.Dedupe;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Orchestrator.Agents;

namespace Muster.Orchestrator.Messages;

internal static class MessageEndpoints
{
    private const int MaxPerReceive = 100;

    public static IServiceCollection AddMessages(this IServiceCollection services) => services
        .AddProvider<IMailboxes>(
            "MESSAGE_BUS",
            provider => new MemoryMailboxes(provider.GetRequiredService<TimeProvider>()),
            (_, redis) => new RedisMailboxes(redis))
        .AddDedupe()
        .AddSingleton<MessageBus>();

    public static RouteGroupBuilder MapMessages(this IEndpointRouteBuilder routes)
    {
        var agent = routes.MapCoordination("/api/agents/{agent}", "Agents");
        agent.MapPost("/send", SendAsync).WithSummary("Send a message as this agent");
        agent.MapPost("/broadcast", BroadcastAsync).WithSummary("Send a message to every other agent");
        agent.MapPost("/request", AskAsync).WithSummary("Send a message, and wait for the reply");
        agent.MapGet("/messages", ReceiveAsync).WithSummary("Read this agent's oldest messages, waiting for one if asked to");
        agent.MapDelete("/messages/{id}", AcknowledgeAsync).WithSummary("Acknowledge a message");
        agent.MapPost("/messages/{id}/reply", ReplyAsync).WithSummary("Answer a request");
        return agent;
    }

    private static async Task<Results<Accepted<SentMessage>, ProblemHttpResult>> SendAsync(
        ActingAgent from,
        JsonBody<SendRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        AgentStore agents,
        MessageBus bus,
        Deduplicator dedupe,
        CancellationToken ct)
    {
        var (name, type, payload) = body.Value;
        if ((Check(type, payload) ?? IdempotencyKey.Check(idempotencyKey)) is { } error) return Problems.Invalid(error);
        if (await agents.FindAsync(from.Agent.OrganisationId, name, ct) is not { } to) return AgentEndpoints.NotFound(name, "to");

        var sent = await OnceAsync(dedupe, from, idempotencyKey, body.Value, SendOneAsync, ct);
        return TypedResults.Accepted((string?)null, sent);

        // Thrown, so that a refusal frees the idempotency key instead of being remembered as its result.
        async Task<SentMessage> SendOneAsync() =>
            new(await bus.SendAsync(from.Agent, to, type, payload) ?? throw new RefusedRequestException(Full(name)));
    }

    private static async Task<Results<Accepted<Broadcast>, ProblemHttpResult>> BroadcastAsync(
        ActingAgent from,
        JsonBody<BroadcastRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        AgentStore agents,
        MessageBus bus,
        Deduplicator dedupe,
        CancellationToken ct)
    {
        var (type, payload) = body.Value;
        if ((Check(type, payload) ?? IdempotencyKey.Check(idempotencyKey)) is { } error) return Problems.Invalid(error);

        var others = (await agents.ListAsync(from.Agent.OrganisationId, ct)).FindAll(agent => agent != from.Agent);
        return TypedResults.Accepted((string?)null, await OnceAsync(dedupe, from, idempotencyKey, body.Value, SendAllAsync, ct));

        async Task<Broadcast> SendAllAsync()
        {
            var ids = await Task.WhenAll(others.Select(to => bus.SendAsync(from.Agent, to, type, payload)));
            return new(ids.Count(id => id is not null), [.. others.Where((_, i) => ids[i] is null).Select(agent => agent.Name)]);
        }
    }

    private static async Task<Results<Ok<Message>, ProblemHttpResult>> AskAsync(
        ActingAgent from, JsonBody<AskRequest> body, HttpContext context, AgentStore agents, MessageBus bus, CancellationToken ct)
    {
        var (name, type, payload, timeoutMs) = body.Value;
        var error = Check(type, payload) ?? FieldError.UnlessBetween("timeoutMs", timeoutMs, 1, CoordinationRules.MaxWaitMs);
        if (error is not null) return Problems.Invalid(error);
        if (await agents.FindAsync(from.Agent.OrganisationId, name, ct) is not { } to) return AgentEndpoints.NotFound(name, "to");

        switch (await bus.AskAsync(from.Agent, to, type, payload, TimeSpan.FromMilliseconds(timeoutMs), ct))
        {
            case Asked.Replied(var reply):
                return await FindLapseAsync(context) is { } lapse ? lapse : TypedResults.Ok(reply);
            case Asked.Full:
                return Full(name);
            case Asked.Interrupted:
                context.Response.Headers.RetryAfter = "1";
                return Problems.Of(
                    StatusCodes.Status503ServiceUnavailable, ProblemCodes.Unavailable, "The server is stopping. Ask again.");
            default:
                var detail = $"The agent '{name}' did not reply in {timeoutMs:N0} ms.";
                return Problems.Of(StatusCodes.Status504GatewayTimeout, ProblemCodes.TimedOut, detail);
        }
    }

    private static async Task<Results<Ok<Page<Message>>, ProblemHttpResult>> ReceiveAsync(
        ActingAgent receiver, HttpContext context, MessageBus bus, CancellationToken ct, int limit = 10, int waitMs = 0)
    {
        var error = FieldError.UnlessBetween("limit", limit, 1, MaxPerReceive)
            ?? FieldError.UnlessBetween("waitMs", waitMs, 0, CoordinationRules.MaxWaitMs);
        if (error is not null) return Problems.Invalid(error);

        var messages = await bus.ReceiveAsync(receiver.Agent, limit, TimeSpan.FromMilliseconds(waitMs), ct);
        if (waitMs > 0 && messages.Count > 0 && await FindLapseAsync(context) is { } lapse) return lapse;
        return TypedResults.Ok(Page.Of(messages));
    }

    /// <summary>A caller who was let in a minute ago may have been signed out or demoted while they waited.</summary>
    private static async Task<ProblemHttpResult?> FindLapseAsync(HttpContext context)
    {
        var directory = context.RequestServices.GetRequiredService<ICallerDirectory>();
        var credential = context.Features.GetRequiredFeature<Caller>().CredentialId;
        var caller = await (credential == Delegation.CredentialId
            ? directory.FindBySecretAsync($"{context.Request.Headers.Authorization}".Split(' ')[^1], context.RequestAborted)
            : directory.FindByCredentialAsync(credential, context.RequestAborted));
        return caller is null
            ? Problems.Of(StatusCodes.Status401Unauthorized, ProblemCodes.Unauthorized, "The API key or login session has ended.")
            : caller.May(Permissions.Coordinate) ? null : Problems.Forbidden("Your role no longer allows this.");
    }

    private static async Task<NoContent> AcknowledgeAsync(ActingAgent receiver, string id, MessageBus bus)
    {
        await bus.AcknowledgeAsync(receiver.Agent, id);
        return TypedResults.NoContent();
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> ReplyAsync(
        ActingAgent receiver, string id, JsonBody<ReplyRequest> body, MessageBus bus)
    {
        if (CoordinationRules.CheckValue("payload", body.Value.Payload) is { } error) return Problems.Invalid(error);
        return await bus.ReplyAsync(receiver.Agent, id, body.Value.Payload)
            ? TypedResults.NoContent()
            : Problems.NotFound("Nobody is waiting for a reply to that message. It may have timed out, or been answered.");
    }

    /// <summary>The request is part of the key, so another message under the same key is sent and not swallowed.</summary>
    private static async Task<TAnswer> OnceAsync<TAnswer>(
        Deduplicator dedupe,
        ActingAgent from,
        string? idempotencyKey,
        object request,
        Func<Task<TAnswer>> send,
        CancellationToken ct)
    {
        if (idempotencyKey is null) return await send();

        var key = $"{from.Agent.Id} {idempotencyKey} {JsonSerializer.Serialize(request, WireJson.Options)}";
        var answer = await dedupe.OnceAsync("bus", key, async () => JsonSerializer.Serialize(await send(), WireJson.Options), ct);
        return JsonSerializer.Deserialize<TAnswer>(answer, WireJson.Options)!;
    }

    private static FieldError? Check(string type, JsonElement? payload) =>
        Names.Check("type", type) ?? CoordinationRules.CheckValue("payload", payload);

    private static ProblemHttpResult Full(string name) => Problems.LimitReached(
        $"The queue of '{name}' is full: it holds {IMailboxes.MaxLetters:N0} messages "
        + $"or {IMailboxes.MaxBytes / 1024 / 1024} MB until they are acknowledged.");
}
