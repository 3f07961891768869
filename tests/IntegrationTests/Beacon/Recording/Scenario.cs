using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon.Recording;

/// <summary>Steps that were taken against a fresh Centrifugo, started with <paramref name="Env"/> added.</summary>
internal sealed record Scenario(string Name, Dictionary<string, string>? Env, Step[] Steps)
{
    public static Scenario[] All { get; } =
        JsonNode.Parse(File.ReadAllText(Checkout.PathOf("tests/IntegrationTests/Beacon/Recording/recording.json")))!["scenarios"]
            .Deserialize<Scenario[]>(JsonSerializerOptions.Web)!;
}

/// <summary>Some actions, and all that followed them.</summary>
/// <param name="Saw">In order within each source: a socket's name, <c>proxy</c> or <c>api</c>.</param>
/// <param name="Backend">The backend's answers by proxy; <c>$status</c> and <c>$delay</c> shape the response.</param>
/// <param name="Send">One frame: a command, a list of commands, or raw text.</param>
/// <param name="Times">How often the API is called. The last answer is kept.</param>
/// <param name="Wait">Milliseconds that the effect may take, or for which nothing must happen.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Step(
    Dictionary<string, JsonArray> Saw,
    Dictionary<string, JsonObject>? Backend = null,
    string? Open = null,
    string? Origin = null,
    bool Pong = true,
    string? On = null,
    JsonNode? Send = null,
    string? Api = null,
    JsonNode? Body = null,
    string? Key = null,
    int Times = 1,
    string? Drop = null,
    string? Pause = null,
    string? Signal = null,
    int Wait = 0);
