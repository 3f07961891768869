using System.Buffers;
using System.Text;
using System.Text.Json;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Input;

/// <summary>
/// Rewrites a hand-edited JSON object without its comments, trailing commas and white space. A config is known by the hash
/// of its bytes, so the same content must give the same bytes. Keys keep their order and numbers their text: a workload may
/// care about the one, and a trip through a double would change the other.
/// </summary>
internal ref struct JsonCompactor
{
    private readonly ReadOnlySpan<byte> source;
    private readonly string fileName;
    private readonly Stack<HashSet<string>> keysOfOpenObjects = new();
    private Utf8JsonReader reader;

    private JsonCompactor(ReadOnlySpan<byte> source, string fileName)
    {
        this.source = source;
        this.fileName = fileName;
        reader = new(source, new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
    }

    public static byte[] Compact(string text, string fileName, int maxBytes, int maxDepth)
    {
        if (string.IsNullOrWhiteSpace(text)) throw new CommandException($"{fileName} is empty; it must hold a JSON object.");
        return new JsonCompactor(Encoding.UTF8.GetBytes(text), fileName).Rewrite(maxBytes, maxDepth);
    }

    private byte[] Rewrite(int maxBytes, int maxDepth)
    {
        var output = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(output, new() { Encoder = WireJson.Options.Encoder });
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject) throw Error("expected a JSON object, { … }.");
            do
            {
                CopyToken(writer);
                if (writer.CurrentDepth > maxDepth) throw Error($"nested more than {maxDepth} levels deep.");
                if (writer.BytesCommitted + writer.BytesPending > maxBytes)
                {
                    throw Error($"over the limit of {Format.Count(maxBytes)} bytes, not counting comments and white space.");
                }
            }
            while (reader.Read());
        }
        catch (JsonException ex)
        {
            throw new CommandException($"{fileName}, line {ex.LineNumber + 1}: {Explain(ex)}");
        }

        writer.Flush();
        return output.WrittenSpan.ToArray();
    }

    private void CopyToken(Utf8JsonWriter writer)
    {
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                keysOfOpenObjects.Push([]);
                writer.WriteStartObject();
                break;
            case JsonTokenType.EndObject:
                keysOfOpenObjects.Pop();
                writer.WriteEndObject();
                break;
            case JsonTokenType.PropertyName:
                var key = ReadString();
                if (!keysOfOpenObjects.Peek().Add(key)) throw Error($"the key \"{key}\" appears twice in one object.");
                writer.WritePropertyName(key);
                break;
            case JsonTokenType.StartArray: writer.WriteStartArray(); break;
            case JsonTokenType.EndArray: writer.WriteEndArray(); break;
            case JsonTokenType.String: writer.WriteStringValue(ReadString()); break;
            default: writer.WriteRawValue(reader.ValueSpan, skipInputValidation: true); break;
        }
    }

    private string ReadString()
    {
        try
        {
            return reader.GetString()!;
        }
        catch (InvalidOperationException)
        {
            throw Error(@"a \u escape is half of a surrogate pair.");
        }
    }

    private readonly CommandException Error(string cause) =>
        new($"{fileName}, line {source[..(int)reader.TokenStartIndex].Count((byte)'\n') + 1}: {cause}");

    private readonly string Explain(JsonException ex)
    {
        var rest = source;
        for (var line = 0; line < ex.LineNumber; line++) rest = rest[(rest.IndexOf((byte)'\n') + 1)..];
        rest = rest[(int)Math.Min(ex.BytePositionInLine ?? 0, rest.Length)..];

        // The reader would call a curly quote '0xE2', and quote the rest of the file after a misspelt "true".
        if (rest.IsEmpty) return "the file ends before the JSON does; is a closing quote or bracket missing?";
        if (Rune.DecodeFromUtf8(rest, out var rune, out _) == OperationStatus.Done && !rune.IsAscii)
        {
            return $"unexpected character '{rune}' (U+{rune.Value:X4}); JSON needs plain quotes and spaces.";
        }

        return ex.Message.Contains("invalid JSON literal", StringComparison.Ordinal)
            ? "expected true, false, null or a string in double quotes."
            : ex.Message.Split(" LineNumber:")[0];
    }
}
