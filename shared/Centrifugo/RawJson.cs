using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Contracts;

namespace Muster.Centrifugo;

/// <summary>JSON that is already written, and goes into an envelope byte for byte.</summary>
[JsonConverter(typeof(Writer))]
public sealed record RawJson(byte[] Utf8)
{
    public static RawJson Of<T>(T message) => new(JsonSerializer.SerializeToUtf8Bytes(message, WireJson.Options));

    private sealed class Writer : JsonConverter<RawJson>
    {
        public override RawJson Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, RawJson value, JsonSerializerOptions options) =>
            writer.WriteRawValue(value.Utf8, skipInputValidation: true);
    }
}
