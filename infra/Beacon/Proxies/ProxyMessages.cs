using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Beacon.Protocol;

namespace Muster.Beacon.Proxies;

/// <summary>The body of a call to the backend. Each of the five proxies fills in its own fields.</summary>
internal sealed record ProxyRequest(
    string Client,
    string? User = null,
    RawJson? Meta = null,
    string? Name = null,
    string? Version = null,
    string? Channel = null,
    string? Method = null,
    RawJson? Data = null,
    string Transport = "websocket",
    string Protocol = "json",
    string Encoding = "json");

/// <summary>The backend's answer. It may hold neither a refusal nor a result, which each proxy reads its own way.</summary>
internal sealed record ProxyReply(Refusal? Refusal, ProxyResult? Result)
{
    /// <summary>Stands for an answer that never came, or that made no sense.</summary>
    public static readonly ProxyReply Failed = new(Error.Internal, null);

    public bool IsFailure => ReferenceEquals(this, Failed);

    public static ProxyReply Read(JsonElement json) => new(
        json.Child<Refusal>("disconnect", Disconnect.Read) ?? json.Child("error", Error.Read),
        json.Child("result", ProxyResult.Read));
}

/// <param name="ExpireAt">Unix seconds; zero for never.</param>
internal sealed record ProxyResult(
    string User, long ExpireAt, bool Expired, string[] Channels, RawJson? Info, RawJson? Meta, RawJson? Data, bool SkipHistory)
{
    public static ProxyResult Read(JsonElement json) => new(
        json.Text("user"),
        json.Number("expire_at"),
        json.Flag("expired"),
        json.Texts("channels"),
        json.Raw("info"),
        json.Raw("meta"),
        json.Data(),
        json.Flag("skip_history"));
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(ProxyRequest))]
internal sealed partial class ProxyJson : JsonSerializerContext;
