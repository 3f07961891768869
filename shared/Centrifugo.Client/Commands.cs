using System.Buffers;
using System.Text.Json;

namespace Muster.Centrifugo.Client;

/// <summary>Writes what a client sends.</summary>
internal static class Commands
{
    public static ReadOnlyMemory<byte> Pong { get; } = "{}"u8.ToArray();

    /// <summary>Every command has one shape: <c>{"id": 1, "rpc": {"method": "…", "data": …}}</c>.</summary>
    public static ReadOnlyMemory<byte> Write(uint id, string kind, string field, string? value, ReadOnlySpan<byte> data)
    {
        var buffer = new ArrayBufferWriter<byte>(data.Length + 512);
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteNumber("id", id);
            json.WriteStartObject(kind);
            if (value is not null) json.WriteString(field, value);
            if (!data.IsEmpty)
            {
                json.WritePropertyName("data");
                json.WriteRawValue(data);
            }

            json.WriteEndObject();
            json.WriteEndObject();
        }

        if (buffer.WrittenCount > CentrifugoConnection.MaxFrameBytes)
        {
            throw new ArgumentException(
                $"The command takes {buffer.WrittenCount} bytes; the server accepts {CentrifugoConnection.MaxFrameBytes}.",
                nameof(data));
        }

        // A line break would end the command. In valid JSON it can only be white space.
        var frame = buffer.WrittenSpan.ToArray();
        frame.AsSpan().Replace((byte)'\n', (byte)' ');
        return frame;
    }
}
