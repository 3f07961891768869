using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Storage;

/// <summary>Rows with nested parts cross to PostgreSQL as JSON whose fields are named like the columns.</summary>
internal static class RowJson
{
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new StateConverter(), new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
    };

    public static string Write<T>(T row) => JsonSerializer.Serialize(row, Options);

    public static T Read<T>(string json) => JsonSerializer.Deserialize<T>(json, Options)!;

    private sealed class StateConverter : JsonConverter<SessionState>
    {
        public override SessionState Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Enum.TryParse<SessionState>(reader.GetString(), ignoreCase: true, out var state) ? state : SessionState.Unknown;

        public override void Write(Utf8JsonWriter writer, SessionState value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.ToString().ToLowerInvariant());
    }
}
