using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Coordination;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Orchestrator.Agents;

namespace Muster.Orchestrator.Context;

internal static class ContextEndpoints
{
    private const int MaxTtlSeconds = 366 * 24 * 60 * 60;
    private const int MaxPerQuery = 100;

    public static IServiceCollection AddSharedContext(this IServiceCollection services) => services
        .AddProvider<IContextStore>(
            "SHARED_CONTEXT",
            provider => new MemoryContextStore(provider.GetRequiredService<TimeProvider>()),
            (provider, redis) => new RedisContextStore(redis, provider.GetRequiredService<TimeProvider>()))
        .AddSingleton<SharedContext>();

    public static RouteGroupBuilder MapSharedContext(this IEndpointRouteBuilder routes)
    {
        var context = routes.MapCoordination("/api/agents/{agent}/context", "Context")
            .AddEndpointFilter(Timed(routes.ServiceProvider));
        context.MapGet("", QueryAsync).WithSummary("List the entries that this agent may read, by key");
        context.MapGet("/{key}", GetAsync).WithSummary("Read an entry");
        context.MapPut("/{key}", SetAsync).WithSummary("Write an entry, or with ifVersion compare and set it");
        context.MapPut("/{key}/readers", ShareAsync).WithSummary("Share an entry with these agents");
        context.MapDelete("/{key}", DeleteAsync).WithSummary("Delete an entry");
        return context;
    }

    private static async Task<Results<Ok<Page<ContextView>>, ProblemHttpResult>> QueryAsync(
        ActingAgent reader,
        string? prefix,
        string? owner,
        string? scope,
        string? cursor,
        SharedContext context,
        int limit = MaxPerQuery)
    {
        var error = Choices.Parse<ContextScope>("scope", scope, out var wanted)
            ?? FieldError.UnlessBetween("limit", limit, 1, MaxPerQuery);
        if (error is not null) return Problems.Invalid(error);

        var entries = await context.QueryAsync(reader.Agent, new(prefix ?? "", owner, wanted, cursor ?? "", limit));
        return TypedResults.Ok(entries.Select(Show));
    }

    private static async Task<Results<Ok<ContextView>, ProblemHttpResult>> GetAsync(
        ActingAgent reader, string key, SharedContext context) =>
        await context.GetAsync(reader.Agent, key) is { } entry
            ? TypedResults.Ok(Show(entry))
            : Refuse(key, new ContextChange.Missing());

    private static async Task<Results<Ok<ContextView>, ProblemHttpResult>> SetAsync(
        ActingAgent writer, string key, JsonBody<SetContextRequest> body, SharedContext context)
    {
        var error = CoordinationRules.CheckName("key", key)
            ?? CoordinationRules.CheckValue("value", body.Value.Value)
            ?? FieldError.UnlessBetween("ttlSeconds", body.Value.TtlSeconds, 1, MaxTtlSeconds);
        return error is not null ? Problems.Invalid(error) : Answer(key, await context.SetAsync(writer.Agent, key, body.Value));
    }

    private static async Task<Results<Ok<ContextView>, ProblemHttpResult>> ShareAsync(
        ActingAgent owner,
        string key,
        JsonBody<ShareContextRequest> body,
        AgentStore agents,
        SharedContext context,
        CancellationToken ct)
    {
        var known = (await agents.ListAsync(owner.Agent.OrganisationId, ct)).ToDictionary(agent => agent.Name, agent => agent.Id);
        var names = body.Value.Agents.Select(name => name ?? "").Distinct().ToList();
        return names.Find(name => !known.ContainsKey(name)) is { } unknown
            ? AgentEndpoints.NotFound(unknown, "agents")
            : Answer(key, await context.ShareAsync(owner.Agent, key, [.. names.Select(name => known[name])]));
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> DeleteAsync(
        ActingAgent owner, string key, string? ifVersion, SharedContext context) =>
        await context.DeleteAsync(owner.Agent, key, ifVersion) is not ContextChange.Done and var refused
            ? Refuse(key, refused)
            : TypedResults.NoContent();

    private static Results<Ok<ContextView>, ProblemHttpResult> Answer(string key, ContextChange change) =>
        change is ContextChange.Done { Entry: { } entry } ? TypedResults.Ok(Show(entry)) : Refuse(key, change);

    private static ProblemHttpResult Refuse(string key, ContextChange change) => change switch
    {
        ContextChange.NotOwner => Problems.Forbidden($"The key '{key}' belongs to another agent."),
        ContextChange.VersionDiffers =>
            Problems.Conflict("The entry has changed since that version. Read it again.", "ifVersion"),
        ContextChange.Full =>
            Problems.LimitReached($"An organisation may have {IContextStore.MaxEntriesPerOrganisation:N0} context entries."),
        _ => Problems.NotFound($"There is no entry '{key}' that this agent may read."),
    };

    private static ContextView Show(ContextEntry entry) =>
        new(entry.Key, entry.Value, entry.OwnerName, entry.Scope, entry.Version, entry.UpdatedAt, entry.ExpiresAt);

    private static Func<EndpointFilterInvocationContext, EndpointFilterDelegate, ValueTask<object?>> Timed(
        IServiceProvider services)
    {
        var latency = services.GetRequiredService<Meter>().CreateHistogram<double>(
            "muster.context.operation.latency",
            unit: "s",
            description: "Time to read or change the shared context",
            advice: new() { HistogramBucketBoundaries = [0.001, 0.005, 0.025, 0.1, 1] });
        return async (call, next) =>
        {
            var began = Stopwatch.GetTimestamp();
            var answer = await next(call);
            latency.Record(
                Stopwatch.GetElapsedTime(began).TotalSeconds,
                KeyValuePair.Create<string, object?>("method", call.HttpContext.Request.Method));
            return answer;
        };
    }
}
