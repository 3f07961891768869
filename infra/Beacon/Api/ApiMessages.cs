using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Beacon.Protocol;

namespace Muster.Beacon.Api;

/// <summary>One call of the server API, alone or as part of a batch.</summary>
internal abstract record ApiCall
{
    /// <summary>The methods that may stand in a batch, each with the reader of its parameters.</summary>
    public static readonly IReadOnlyDictionary<string, Func<JsonElement, ApiCall>> Methods =
        new Dictionary<string, Func<JsonElement, ApiCall>>
        {
            ["publish"] = json => new Publish(json.Text("channel"), Payload.Read(json)),
            ["broadcast"] = json => new Broadcast(json.Texts("channels"), Payload.Read(json)),
            ["presence"] = json => new Presence(json.Text("channel"), CountsOnly: false),
            ["presence_stats"] = json => new Presence(json.Text("channel"), CountsOnly: true),
            ["unsubscribe"] = json => new Unsubscribe(json.Text("user"), json.OptionalText("client"), json.Text("channel")),
            ["disconnect"] = json => new DisconnectUser(
                json.Text("user"),
                json.OptionalText("client"),
                json.Texts("whitelist"),
                json.Child("disconnect", Disconnect.Read) ?? Disconnect.Forced),
        };

    /// <summary>A batch's calls in order. One whose method is not served is null.</summary>
    public static (string Method, ApiCall? Call)[] ReadBatch(JsonElement json) => json.List("commands", command =>
    {
        foreach (var (method, read) in Methods)
        {
            if (command.Child(method, read) is { } call) return (method, call);
        }

        return ("", (ApiCall?)null);
    });

    public sealed record Publish(string Channel, Payload Payload) : ApiCall;

    public sealed record Broadcast(string[] Channels, Payload Payload) : ApiCall;

    public sealed record Presence(string Channel, bool CountsOnly) : ApiCall;

    public sealed record Unsubscribe(string User, string? Client, string Channel) : ApiCall;

    /// <param name="Spared">Client ids that stay connected.</param>
    public sealed record DisconnectUser(string User, string? Client, string[] Spared, Disconnect Reason) : ApiCall;
}

internal sealed record Payload(RawJson? Data, bool SkipHistory, string? IdempotencyKey)
{
    public static Payload Read(JsonElement json) =>
        new(json.Data(), json.Flag("skip_history"), json.OptionalText("idempotency_key"));
}

/// <summary>A result or an error; both travel with status 200.</summary>
internal sealed record ApiReply(object? Result = null, Error? Error = null);

internal sealed record BroadcastResult(ApiReply[] Responses);

/// <param name="Replies">Each has one key: its method's name, or <c>error</c>.</param>
internal sealed record BatchReply(List<Dictionary<string, object?>>? Replies);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault)]
[JsonSerializable(typeof(ApiReply))]
[JsonSerializable(typeof(BatchReply))]
[JsonSerializable(typeof(BroadcastResult))]
[JsonSerializable(typeof(Empty))]
[JsonSerializable(typeof(PresenceResult))]
[JsonSerializable(typeof(PresenceStats))]
[JsonSerializable(typeof(StreamPosition))]
internal sealed partial class ApiJson : JsonSerializerContext;
