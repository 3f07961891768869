using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Contracts;
using Muster.Contracts.Nodes;

namespace Muster.FaultHarness.Network;

/// <summary>Reads what passes between Centrifugo and a Sentinel.</summary>
public static class ProxyMessages
{
    public static Guid? Caller(this Call call) =>
        Guid.TryParse((string?)JsonNode.Parse(call.Body)?["user"], out var id) ? id : null;

    public static bool CarriesResult(this Call call) =>
        JsonNode.Parse(call.Body)?["data"]?["reports"]?.AsArray().Any(report => report?["result"] is not null) == true;

    public static IReadOnlyList<ChunkReceipt> Receipts(this Reply reply) => reply.Body.StartsWith('{')
        ? JsonNode.Parse(reply.Body)?["result"]?["data"]?["receipts"].Deserialize<ChunkReceipt[]>(WireJson.Options) ?? []
        : [];
}
