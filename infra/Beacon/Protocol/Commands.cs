using System.Text.Json;

namespace Muster.Beacon.Protocol;

/// <summary>One line from a client. A line without an id is a pong.</summary>
/// <param name="Request">Null for a method that the beacon does not serve.</param>
internal sealed record Command(uint Id, Request? Request)
{
    public static Command Read(JsonElement json) => new(json.Field("id")?.GetUInt32() ?? 0, ReadRequest(json));

    private static Request? ReadRequest(JsonElement json) =>
        json.Child<Request>("rpc", rpc => new Request.Rpc(rpc.OptionalText("method"), rpc.Data()))
        ?? json.Child<Request>("publish", publish => new Request.Publish(publish.Text("channel"), publish.Data()))
        ?? json.Child<Request>("connect", Request.Connect.Read)
        ?? json.Child<Request>("subscribe", Request.Subscribe.Read)
        ?? json.Child<Request>("unsubscribe", request => new Request.Unsubscribe(request.Text("channel")))
        ?? json.Child<Request>("presence", request => new Request.Presence(request.Text("channel"), CountsOnly: false))
        ?? json.Child<Request>("presence_stats", request => new Request.Presence(request.Text("channel"), CountsOnly: true))
        ?? json.Child<Request>("history", request => new Request.History(request.Text("channel")));
}

internal abstract record Request
{
    public sealed record Connect(string? Token, RawJson? Data, string? Name, string? Version) : Request
    {
        public static Connect Read(JsonElement json) =>
            new(json.OptionalText("token"), json.Data(), json.OptionalText("name"), json.OptionalText("version"));
    }

    public sealed record Rpc(string? Method, RawJson? Data) : Request;

    public abstract record OnChannel(string Channel) : Request;

    /// <param name="RecoverFrom">The last publication that a returning subscriber saw.</param>
    public sealed record Subscribe(string Channel, RawJson? Data, bool HasToken, StreamPosition? RecoverFrom) : OnChannel(Channel)
    {
        public static Subscribe Read(JsonElement json) => new(
            json.Text("channel"),
            json.Data(),
            json.OptionalText("token") is not null,
            json.Flag("recover") ? new(json.Number("offset"), json.OptionalText("epoch")) : null);
    }

    public sealed record Unsubscribe(string Channel) : OnChannel(Channel);

    public sealed record Publish(string Channel, RawJson? Data) : OnChannel(Channel);

    public sealed record Presence(string Channel, bool CountsOnly) : OnChannel(Channel);

    public sealed record History(string Channel) : OnChannel(Channel);
}
