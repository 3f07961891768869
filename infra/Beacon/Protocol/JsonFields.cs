using System.Text.Json;
using System.Text.Unicode;

namespace Muster.Beacon.Protocol;

/// <summary>
/// Reads messages as Centrifugo does: a missing or null field has its zero value, and an unknown one is ignored.
/// The serializer is not used for reading because it would scan each payload twice to get at its bytes.
/// </summary>
internal static class JsonFields
{
    private static readonly JsonDocumentOptions Limits = new() { MaxDepth = 256 };

    /// <summary>Null if the bytes are not a JSON object, or a field that is read has the wrong type.</summary>
    public static T? Parse<T>(ReadOnlyMemory<byte> utf8, Func<JsonElement, T> read) where T : class
    {
        if (!Utf8.IsValid(utf8.Span)) return null;
        try
        {
            using var document = JsonDocument.Parse(utf8, Limits);
            return document.RootElement.ValueKind == JsonValueKind.Object ? read(document.RootElement) : null;
        }
        catch (Exception ex) when (ex is JsonException or InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    public static JsonElement? Field(this JsonElement json, string name) =>
        json.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    public static string Text(this JsonElement json, string name) => json.OptionalText(name) ?? "";

    public static string? OptionalText(this JsonElement json, string name) =>
        json.Field(name)?.GetString() is { Length: > 0 } text ? text : null;

    public static bool Flag(this JsonElement json, string name) => json.Field(name)?.GetBoolean() ?? false;

    public static long Number(this JsonElement json, string name) => json.Field(name)?.GetInt64() ?? 0;

    public static RawJson? Raw(this JsonElement json, string name) => json.Field(name) is { } value ? new(value) : null;

    /// <summary>The payload. Unlike other fields it is passed on even when it is null.</summary>
    public static RawJson? Data(this JsonElement json) => json.TryGetProperty("data"u8, out var value) ? new(value) : null;

    public static T? Child<T>(this JsonElement json, string name, Func<JsonElement, T> read) where T : class =>
        json.Field(name) is { } value ? read(value) : null;

    public static T[] List<T>(this JsonElement json, string name, Func<JsonElement, T> read) =>
        json.Field(name) is { } array ? [.. array.EnumerateArray().Select(read)] : [];

    public static string[] Texts(this JsonElement json, string name) => json.List(name, item => item.GetString() ?? "");
}
