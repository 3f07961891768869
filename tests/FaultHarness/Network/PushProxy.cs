using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;

namespace Muster.FaultHarness.Network;

public enum PushFault
{
    None,

    /// <summary>Every push is acknowledged, and none is delivered.</summary>
    Dropped,

    /// <summary>Every push is delivered at once, and again a moment later.</summary>
    Doubled,

    /// <summary>Pushes are kept for a moment, and then delivered last first.</summary>
    Reordered,

    /// <summary>Every call gets status 200 with an error in the body, as when Centrifugo's engine is down.</summary>
    ErrorBody,
}

/// <param name="Fault">What was done to it.</param>
public sealed record SeenPush(string Channel, string? Type, PushFault Fault);

/// <summary>
/// Stands in front of Centrifugo's API. It notes every push that a service asks for, and mistreats them on request.
/// </summary>
public sealed class PushProxy(Uri centrifugo) : Relay
{
    private const string Error = """{"error":{"code":100,"message":"internal server error"}}""";

    private static readonly TimeSpan Moment = TimeSpan.FromMilliseconds(300);

    private readonly ConcurrentQueue<SeenPush> seen = new();
    private readonly List<JsonNode> kept = [];

    public PushFault Fault { get; set; }

    public IReadOnlyCollection<SeenPush> Seen => seen;

    /// <summary>How many times a service has asked to announce that the job completed or failed.</summary>
    public int EndingsOf(Guid jobId) =>
        seen.Count(push => push.Channel == $"jobs:{jobId}" && push.Type is "completed" or "failed");

    protected override async Task<Reply?> AnswerAsync(Call call)
    {
        var fault = Fault;
        var commands = JsonNode.Parse(call.Body)?["commands"]?.AsArray().OfType<JsonNode>().ToList() ?? [];
        foreach (var publish in commands.Select(command => command["publish"]).OfType<JsonNode>())
        {
            seen.Enqueue(new((string)publish["channel"]!, (string?)publish["data"]!["type"], fault));
        }

        if (fault == PushFault.ErrorBody) return new(HttpStatusCode.OK, Error);
        if (fault == PushFault.None || commands.Count == 0) return await call.SendToAsync(centrifugo);
        if (fault != PushFault.Dropped) _ = DeliverLateAsync(call, commands);
        return fault == PushFault.Doubled
            ? await call.SendToAsync(centrifugo)
            : new(HttpStatusCode.OK, $$"""{"replies":[{{string.Join(',', commands.Select(_ => "{}"))}}]}""");
    }

    private async Task DeliverLateAsync(Call call, List<JsonNode> commands)
    {
        lock (kept) kept.AddRange(commands);
        await Task.Delay(Moment);
        JsonNode[] late;
        lock (kept)
        {
            late = [.. Enumerable.Reverse(kept).Select(command => command.DeepClone())];
            kept.Clear();
        }

        var body = new JsonObject { ["commands"] = new JsonArray(late) }.ToJsonString();
        if (late.Length > 0) await (call with { Body = body, Abandoned = default }).SendToAsync(centrifugo);
    }
}
