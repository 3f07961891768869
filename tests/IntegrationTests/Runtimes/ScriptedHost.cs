using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

/// <summary>The server's side of a sync: gives the orders that a test sets, and keeps what the node reports.</summary>
internal sealed class ScriptedHost
{
    private readonly List<ScriptedRuntime> runtimes = [];
    private readonly List<HostCall> calls = [];
    private readonly Dictionary<long, CallReply> replies = [];
    private readonly List<SyncRequest> syncs = [];

    public Lock Gate { get; } = new();

    /// <summary>Tells the node that its orders have changed.</summary>
    public Func<Task> Push { get; set; } = () => Task.CompletedTask;

    /// <summary>Refuses every sync unread.</summary>
    public bool IsDown { get; set; }

    /// <summary>Takes in every other sync without answering, and sends every call that it ever had in each answer.</summary>
    public bool IsFlaky { get; set; }

    public IReadOnlyList<Guid> Closed { get; set; } = [];

    public int Refused { get; private set; }

    public int LargestSync { get; private set; }

    public IReadOnlyList<SyncRequest> Syncs
    {
        get
        {
            lock (Gate) return [.. syncs];
        }
    }

    public async Task<ScriptedRuntime> OrderAsync(RuntimeSpec spec, Guid? sessionId = null)
    {
        var runtime = new ScriptedRuntime(this, sessionId ?? Guid.NewGuid(), spec);
        lock (Gate)
        {
            foreach (var earlier in runtimes.Where(each => each.SessionId == runtime.SessionId)) earlier.Order = null;
            runtimes.Add(runtime);
        }

        await Push();
        return runtime;
    }

    public async Task<CallReply> CallAsync(HostCall call)
    {
        lock (Gate) calls.Add(call = call with { Id = calls.Count + 1 });
        await Push();
        return (await Eventually.ReadAsync(ReplyAsync, reply => reply is not null))!;

        Task<CallReply?> ReplyAsync()
        {
            lock (Gate) return Task.FromResult(replies.GetValueOrDefault(call.Id));
        }
    }

    public Task ServeAsync(HttpContext context, string body)
    {
        object? answer;
        lock (Gate)
        {
            answer = body is ""
                ? runtimes.Single(each => context.Request.Path == $"/{HostRoutes.Spec(each.SessionId, each.Token)}").Spec
                : Sync(body);
        }

        context.Response.StatusCode = answer is null ? 503 : 200;
        return context.Response.WriteAsync(JsonSerializer.Serialize(answer, WireJson.Options));
    }

    private SyncResponse? Sync(string body)
    {
        if (IsDown)
        {
            Refused++;
            return null;
        }

        var request = JsonSerializer.Deserialize<SyncRequest>(body, WireJson.Options)!;
        syncs.Add(request);
        LargestSync = Math.Max(LargestSync, Encoding.UTF8.GetByteCount(body));
        foreach (var report in request.Runtimes) runtimes.Single(each => each.Token == report.Token).Take(report);
        foreach (var reply in request.Replies) replies.TryAdd(reply.Id, reply);
        return IsFlaky && syncs.Count % 2 == 0 ? null : new(
            [.. runtimes.Select(each => each.Order).OfType<RuntimeOrder>()],
            [.. calls.Where(call => IsFlaky || !(replies.ContainsKey(call.Id) || request.CallsInHand.Contains(call.Id)))],
            [.. Closed.Intersect(request.Workspaces ?? [])]);
    }
}
