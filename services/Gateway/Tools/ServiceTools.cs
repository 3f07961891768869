using System.Text.Json;
using Microsoft.AspNetCore.WebUtilities;
using Muster.Contracts.Agents;
using Muster.Contracts.Jobs;
using Muster.Hosting.Errors;

namespace Muster.Gateway.Tools;

/// <summary>
/// The Orchestrator's bus, context and locks, and Portal's jobs. Those services check and limit each call themselves.
/// </summary>
internal sealed class ServiceTools(Deputy services) : IToolset
{
    private const int PerHour = 3600;

    public IEnumerable<Tool> Tools =>
    [
        AsAgent<NoParams>(
            "bus_agents",
            "List the agents that can be sent messages. Your own name is $MUSTER_SESSION_NAME.",
            _ => new(HttpMethod.Get, "/api/agents")),
        AsAgent<SendRequest>("bus_send", "Send a message to another agent.", p => new(HttpMethod.Post, "send", p)),
        AsAgent<BroadcastRequest>(
            "bus_broadcast", "Send a message to every other agent.", p => new(HttpMethod.Post, "broadcast", p)),
        AsAgent<AskRequest>("bus_request", "Send a message, and wait for its reply.", p => new(HttpMethod.Post, "request", p)),
        AsAgent<Receive>(
            "bus_receive",
            "Read your oldest messages, waiting up to waitMs for one. They come again until you acknowledge or answer them.",
            p => new(HttpMethod.Get, $"messages?limit={p.Limit}&waitMs={p.WaitMs}")),
        AsAgent<Acknowledge>(
            "bus_acknowledge",
            "Remove a message that you have dealt with.",
            p => new(HttpMethod.Delete, $"messages/{Segment("id", p.Id)}")),
        AsAgent<Reply>(
            "bus_reply",
            "Answer a request.",
            p => new(HttpMethod.Post, $"messages/{Segment("id", p.Id)}/reply", new ReplyRequest(p.Payload))),
        AsAgent<Keyed>("context_get", "Read a shared value.", p => new(HttpMethod.Get, Entry(p.Key))),
        AsAgent<SetEntry>(
            "context_set",
            "Write a shared value. With ifVersion, only if it still has that version.",
            p => new(HttpMethod.Put, Entry(p.Key), new SetContextRequest(p.Value, p.Scope, p.TtlSeconds, p.IfVersion))),
        AsAgent<Share>(
            "context_share",
            "Let these agents read a value of yours.",
            p => new(HttpMethod.Put, $"{Entry(p.Key)}/readers", new ShareContextRequest(p.Agents))),
        AsAgent<Keyed>("context_delete", "Delete a value of yours.", p => new(HttpMethod.Delete, Entry(p.Key))),
        AsAgent<Query>("context_query", "List the values that you may read.", p => new(HttpMethod.Get, Entries(p))),
        AsUser<Acquire>(
            "lock_acquire",
            "Take a lock for ttlMs, waiting up to waitMs for it. Keep its token.",
            p => new(HttpMethod.Post, Lock(p.Name), new AcquireLockRequest(p.TtlMs, p.WaitMs))),
        AsUser<Renew>(
            "lock_renew",
            "Keep a lock for longer.",
            p => new(HttpMethod.Post, $"{Lock(p.Name)}/renew", new RenewLockRequest(p.Token, p.TtlMs))),
        AsUser<Release>(
            "lock_release",
            "Give a lock up.",
            p => new(HttpMethod.Post, $"{Lock(p.Name)}/release", new ReleaseLockRequest(p.Token))),
        AsUser<SubmitJobRequest>(
            "job_submit",
            "Submit a Monte Carlo job to the organisation's nodes.",
            p => new(HttpMethod.Post, "/api/jobs", p, ToPortal: true)),
        AsUser<Job>(
            "job_get", "Show a job's progress and result.", p => new(HttpMethod.Get, $"/api/jobs/{p.Id}", ToPortal: true)),
    ];

    private static string Entry(string key) => $"context/{Segment("key", key)}";

    private static string Entries(Query query) => QueryHelpers.AddQueryString("context", new Dictionary<string, string?>
    {
        ["prefix"] = query.Prefix,
        ["owner"] = query.Owner,
        ["scope"] = query.Scope?.ToString(),
        ["cursor"] = query.Cursor,
    });

    private static string Lock(string name) => $"/api/locks/{Segment("name", name)}";

    // Escaping leaves dots alone, and a segment of only dots would lead to another route.
    private static string Segment(string field, string value) => value.Length <= 1000 && value.Any(letter => letter != '.')
        ? Uri.EscapeDataString(value)
        : throw new ToolFailure(new FieldError(field, "must be a name").ToString());

    private Tool AsAgent<T>(string name, string description, Func<T, Errand> errand) =>
        Tool.Of<T>(name, description, PerHour, async (call, parameters) => await services.AsAgentAsync(call, errand(parameters)));

    private Tool AsUser<T>(string name, string description, Func<T, Errand> errand) =>
        Tool.Of<T>(name, description, PerHour, async (call, parameters) => await services.AsUserAsync(call, errand(parameters)));

    private sealed record Receive(int Limit = 10, int WaitMs = 0);

    private sealed record Acknowledge(string Id);

    private sealed record Reply(string Id, JsonElement? Payload = null);

    private sealed record Keyed(string Key);

    private sealed record SetEntry(
        string Key, JsonElement Value, ContextScope? Scope = null, int? TtlSeconds = null, string? IfVersion = null);

    private sealed record Share(string Key, IReadOnlyList<string> Agents);

    private sealed record Query(string? Prefix = null, string? Owner = null, ContextScope? Scope = null, string? Cursor = null);

    private sealed record Acquire(string Name, int TtlMs = 30_000, int WaitMs = 0);

    private sealed record Renew(string Name, string Token, int TtlMs = 30_000);

    private sealed record Release(string Name, string Token);

    private sealed record Job(Guid Id);
}
