using System.Runtime.InteropServices;
using System.Text.Json;

namespace Muster.Centrifugo.Client;

/// <summary>One line of a frame from the server, which leaves out every field that is zero, false or empty.</summary>
internal abstract record ServerMessage
{
    private static readonly JsonReaderOptions Lines = new() { AllowMultipleValues = true, MaxDepth = 256 };

    public sealed record Ping : ServerMessage;

    public sealed record Connected(uint Id, TimeSpan PingInterval, bool WantsPong) : ServerMessage;

    public sealed record Reply(uint Id, ReadOnlyMemory<byte> Data) : ServerMessage;

    public sealed record Refusal(uint Id, CentrifugoErrorException Error) : ServerMessage;

    public sealed record Pushed(Push Push) : ServerMessage;

    /// <summary>Reads a frame, skipping the kinds of push that this client has no use for.</summary>
    /// <exception cref="JsonException">The frame is not Centrifugo's protocol.</exception>
    public static List<ServerMessage> ReadAll(ReadOnlySpan<byte> frame)
    {
        var messages = new List<ServerMessage>();
        var reader = new Utf8JsonReader(frame, Lines);
        try
        {
            while (reader.Read())
            {
                using var line = JsonDocument.ParseValue(ref reader);
                if (Read(line.RootElement) is { } message) messages.Add(message);
            }
        }
        catch (Exception ex) when (ex is InvalidOperationException or FormatException)
        {
            throw new JsonException(ex.Message, ex);
        }

        return messages;
    }

    private static ServerMessage? Read(JsonElement line)
    {
        if (Field(line, "push") is { } push) return ReadPush(push) is { } known ? new Pushed(known) : null;
        if (Field(line, "id")?.GetUInt32() is not { } id) return line.GetPropertyCount() == 0 ? new Ping() : null;
        if (Field(line, "error") is { } error)
        {
            return new Refusal(id, new(Number(error, "code"), Text(error, "message"), Flag(error, "temporary")));
        }

        if (Field(line, "connect") is { } connect)
        {
            return new Connected(id, TimeSpan.FromSeconds(Number(connect, "ping")), Flag(connect, "pong"));
        }

        return new Reply(id, (Field(line, "rpc") ?? Field(line, "subscribe")) is { } result ? DataOf(result) : default);
    }

    private static Push? ReadPush(JsonElement push)
    {
        var channel = Text(push, "channel");
        if (Field(push, "pub") is { } pub)
        {
            return new Push.Publication(channel, DataOf(pub), Field(pub, "offset")?.GetUInt64() ?? 0);
        }

        return Field(push, "unsubscribe") is { } end
            ? new Push.Unsubscribed(channel, Number(end, "code"), Text(end, "reason"))
            : null;
    }

    private static JsonElement? Field(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out var value) ? value : null;

    private static int Number(JsonElement parent, string name) => Field(parent, name)?.GetInt32() ?? 0;

    private static string Text(JsonElement parent, string name) => Field(parent, name)?.GetString() ?? "";

    private static bool Flag(JsonElement parent, string name) => Field(parent, name)?.GetBoolean() ?? false;

    private static byte[] DataOf(JsonElement parent) =>
        Field(parent, "data") is { } data ? JsonMarshal.GetRawUtf8Value(data).ToArray() : [];
}
