using System.Runtime.InteropServices;
using System.Text.Json;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Orchestrator.Agents;

/// <summary>The limits that agents, messages, context and locks share.</summary>
internal static class CoordinationRules
{
    public const int MaxNameLength = 128;
    public const int MaxValueBytes = 32 * 1024;
    public const int MaxWaitMs = 60_000;

    private static readonly JsonSerializerOptions Shallow = new() { MaxDepth = Limits.MaxConfigDepth };

    /// <summary>Narrow, because a name becomes part of a URL and of Redis keys.</summary>
    public static FieldError? CheckName(string field, string? name) =>
        name is { Length: > 0 and <= MaxNameLength }
            && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '_' or '-' or ':' or '~' or '@')
            ? null
            : new(field, $"must have 1 to {MaxNameLength} letters, digits or any of . _ - : ~ @");

    public static FieldError? CheckValue(string field, JsonElement? value)
    {
        if (value is not { } json) return null;
        try
        {
            // Writing it is what storing it will do, and some JSON can be read but not written.
            JsonSerializer.SerializeToUtf8Bytes(json, Shallow);
        }
        catch (Exception ex) when (ex is JsonException or InvalidOperationException)
        {
            return new(field, $"must be nested at most {Limits.MaxConfigDepth} deep, and have only valid Unicode text");
        }

        return JsonMarshal.GetRawUtf8Value(json).Length is > MaxValueBytes and var bytes
            ? new(field, $"must have at most {MaxValueBytes:N0} bytes, but has {bytes:N0}")
            : null;
    }
}
