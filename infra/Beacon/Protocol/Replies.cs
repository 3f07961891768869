using System.Text.Json;
using System.Text.Json.Serialization;

namespace Muster.Beacon.Protocol;

/// <summary>One line to a client: the answer to a command, a push, or with nothing set a ping.</summary>
internal sealed record Reply(
    uint Id = 0,
    Error? Error = null,
    Push? Push = null,
    ConnectResult? Connect = null,
    SubscribeResult? Subscribe = null,
    Empty? Unsubscribe = null,
    Empty? Publish = null,
    PresenceResult? Presence = null,
    PresenceStats? PresenceStats = null,
    RpcResult? Rpc = null)
{
    public byte[] Encode() => JsonSerializer.SerializeToUtf8Bytes(this, ProtocolJson.Default.Reply);
}

internal sealed record Empty
{
    public static readonly Empty Result = new();
}

/// <param name="Ping">Seconds between pings.</param>
internal sealed record ConnectResult(
    string Client, string Version, RawJson? Data, Dictionary<string, SubscribeResult>? Subs, int Ping, bool Pong);

internal sealed record SubscribeResult(
    bool Recoverable = false,
    bool Positioned = false,
    string? Epoch = null,
    long Offset = 0,
    bool WasRecovering = false,
    bool Recovered = false,
    IReadOnlyList<Publication>? Publications = null,
    RawJson? Data = null);

internal sealed record RpcResult(RawJson? Data);

/// <param name="Presence">By client id.</param>
internal sealed record PresenceResult(Dictionary<string, ClientInfo> Presence);

internal sealed record PresenceStats(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] int NumClients,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] int NumUsers);

internal sealed record Push(
    string Channel, Publication? Pub = null, Visit? Join = null, Visit? Leave = null, Unsubscribed? Unsubscribe = null)
{
    public byte[] Encode() => new Reply(Push: this).Encode();
}

/// <param name="Info">The publisher, when that was a client.</param>
internal sealed record Publication(RawJson? Data, ClientInfo? Info = null, long Offset = 0);

internal sealed record Visit(ClientInfo Info);

internal sealed record Unsubscribed(int Code, string Reason)
{
    public static readonly Unsubscribed ByServer = new(2000, "server unsubscribe");
}

internal sealed record ClientInfo(string User, string Client, RawJson? ConnInfo, RawJson? ChanInfo = null);

/// <summary>A place in a channel's history. Offsets compare only within one epoch.</summary>
internal sealed record StreamPosition(long Offset, string? Epoch)
{
    public static readonly StreamPosition None = new(0, null);
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault)]
[JsonSerializable(typeof(Reply))]
internal sealed partial class ProtocolJson : JsonSerializerContext;
