using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Muster.Centrifugo;

/// <summary>
/// Centrifugo's own envelopes are snake_case, and it ignores a field that it does not know: with <c>expireAt</c> a connection
/// would never expire. What they carry as <c>data</c> is Muster's, so it is written first, with Muster's options.
/// </summary>
public static class CentrifugoJson
{
    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false) },
    };
}
