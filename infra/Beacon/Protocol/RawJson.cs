using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Muster.Beacon.Protocol;

/// <summary>Someone else's JSON value, carried as the bytes it came in: numbers keep their digits and keys may repeat.</summary>
[JsonConverter(typeof(Converter))]
internal sealed class RawJson
{
    private readonly byte[] utf8;

    public RawJson(JsonElement value)
    {
        utf8 = JsonMarshal.GetRawUtf8Value(value).ToArray();

        // A line feed ends a message in a frame. In valid JSON it can only be white space.
        utf8.AsSpan().Replace((byte)'\n', (byte)' ');
    }

    internal sealed class Converter : JsonConverter<RawJson>
    {
        public override RawJson Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(JsonElement.ParseValue(ref reader));

        public override void Write(Utf8JsonWriter writer, RawJson value, JsonSerializerOptions options) =>
            writer.WriteRawValue(value.utf8, skipInputValidation: true);
    }
}
