using System.Text.Json;

namespace Muster.Sentinel.Proxies;

/// <summary>The message names the field.</summary>
internal sealed class MalformedDataException(string message) : Exception(message);

/// <summary>
/// Reads fields of a client's <c>data</c>, which can be any JSON at all. A null field is the same as a missing one.
/// </summary>
internal static class ClientData
{
    public static JsonElement? Field(this JsonElement data, string name) =>
        data.ValueKind == JsonValueKind.Object
        && Decode(name, () => data.TryGetProperty(name, out var field) ? field : default) is
        { ValueKind: not (JsonValueKind.Undefined or JsonValueKind.Null) } value
            ? value
            : null;

    public static string? OptionalText(
        this JsonElement data, string name, int maxLength = int.MaxValue) => data.Field(name) switch
        {
            null => null,
            { ValueKind: JsonValueKind.String } value when Decode(name, value.GetString) is { } text
                && text.Length <= maxLength =>
                text,
            _ =>
                throw new MalformedDataException(
                    maxLength == int.MaxValue
                        ? $"{name} must be text"
                        : $"{name} must be text of at most {maxLength} characters"),
        };

    public static string Text(this JsonElement data, string name, int maxLength) =>
        data.OptionalText(name, maxLength) ?? throw new MalformedDataException($"{name} is required");

    public static bool? OptionalFlag(this JsonElement data, string name) => data.Field(name)?.ValueKind switch
    {
        null => null,
        JsonValueKind.True => true,
        JsonValueKind.False => false,
        _ => throw new MalformedDataException($"{name} must be true or false"),
    };

    /// <returns>Null for anything but a finite number. JavaScript writes NaN as null, and others as text or as 1e400.</returns>
    public static double? FiniteNumber(this JsonElement data, string name) =>
        data.Field(name) is { ValueKind: JsonValueKind.Number } value
            && value.TryGetDouble(out var number)
            && double.IsFinite(number)
            ? number
            : null;

    /// <summary>JSON can spell half of a surrogate pair, which no string can be read from.</summary>
    public static T Decode<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            throw new MalformedDataException($"{name} cannot be read: the call has text that is not valid Unicode");
        }
    }
}
