using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Muster.IntegrationTests.Beacon.Recording;

/// <summary>Turns the recording's placeholders into live values, and live values back into placeholders.</summary>
internal sealed partial class Placeholders
{
    /// <summary>Ids in order of first appearance: <c>$client2</c> is the second client.</summary>
    private readonly Dictionary<string, List<string>> seen = new() { ["client"] = [], ["epoch"] = [] };

    /// <summary>The text to put on the wire: JSON, unless the recording holds raw text.</summary>
    public string Write(JsonNode? recorded) => Fill(recorded) switch
    {
        JsonValue value when value.TryGetValue(out string? text) => text,
        var json => json!.ToJsonString(),
    };

    public JsonNode? Mask(JsonNode? live, string key = "") => live switch
    {
        JsonObject fields => MaskFields(fields, key),
        JsonArray items => new JsonArray([.. items.Select(item => Mask(item))]),
        _ when live?.GetValueKind() != JsonValueKind.String => live?.DeepClone(),
        _ when seen.ContainsKey(key) => Number(key, (string)live!),
        _ => Padding().Replace((string)live!, run => $"$pad{run.Length}"),
    };

    private JsonNode? Fill(JsonNode? recorded) => recorded switch
    {
        JsonObject token when token["$jwt"] is { } claims =>
            Wire.Token(Write(claims), (string?)token["alg"], (string?)token["secret"]),
        JsonObject fields => new JsonObject(fields.Select(field => KeyValuePair.Create(field.Key, Fill(field.Value)))),
        JsonArray items => new JsonArray([.. items.Select(Fill)]),
        _ when recorded?.GetValueKind() == JsonValueKind.String => FillText((string)recorded!),
        _ => recorded?.DeepClone(),
    };

    private JsonNode FillText(string text) => Numbered().Match(text) switch
    {
        { Success: false } => PadMarker().Replace(text, marker => new string('x', ToInt(marker.Groups[1]))),

        // Rounded up, so that a token good for two seconds has at least two in which to reach a busy server.
        { Groups: [_, { Value: "now" }, var seconds] } => DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 1 + ToInt(seconds),
        var id => seen[id.Groups[1].Value][ToInt(id.Groups[2]) - 1],
    };

    private JsonObject MaskFields(JsonObject fields, string key)
    {
        var masked = new JsonObject();
        foreach (var (name, value) in fields.OrderBy(field => field.Key, StringComparer.Ordinal))
        {
            // Whether a publication repeats its channel's epoch depends on Centrifugo's engine.
            if (name == "epoch" && fields.ContainsKey("data") && fields.ContainsKey("offset")) continue;

            var isClientId = key == "presence" && seen["client"].Contains(name);
            var isServerVersion = name == "version" && fields.ContainsKey("ping");
            masked[isClientId ? Number("client", name) : name] = isServerVersion ? "$version" : Mask(value, name);
        }

        return masked;
    }

    private string Number(string kind, string id)
    {
        if (id == "") return id;
        if (!seen[kind].Contains(id)) seen[kind].Add(id);
        return $"${kind}{seen[kind].IndexOf(id) + 1}";
    }

    private static int ToInt(Group digits) => int.Parse(digits.Value, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^\$(now|client|epoch)([+-]?\d+)$")]
    private static partial Regex Numbered();

    [GeneratedRegex(@"\$pad(\d+)")]
    private static partial Regex PadMarker();

    [GeneratedRegex("x{100,}")]
    private static partial Regex Padding();
}
