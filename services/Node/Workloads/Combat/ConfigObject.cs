using System.Globalization;
using System.Text.Json;

namespace Muster.Node.Workloads.Combat;

/// <summary>An object in a config, whose every error names the field by its path, as in <c>abilities[2].cost</c>.</summary>
internal sealed class ConfigObject
{
    private const int MaxTextLength = 64;

    private readonly JsonElement element;
    private readonly string path;

    /// <param name="fields">All that the object may have. A misspelt field must not pass for one that was left out.</param>
    public ConfigObject(JsonElement element, string path, string[] fields)
    {
        this.element = element;
        this.path = path;
        if (element.ValueKind != JsonValueKind.Object) throw Invalid($"{(path is "" ? "the config" : path)} must be an object");

        foreach (var field in element.EnumerateObject())
        {
            if (fields.Contains(field.Name)) continue;
            var shown = field.Name.Length > MaxTextLength ? field.Name[..MaxTextLength] + "…" : field.Name;
            throw Error(shown, $"is not a known field; the fields here are {string.Join(", ", fields)}");
        }
    }

    public static WorkloadException Invalid(string reason) => new($"Invalid combat config: {reason}.");

    public WorkloadException Error(string field, string problem) => Invalid($"{PathOf(field)} {problem}");

    public WorkloadException Missing(string field) => Error(field, "is required");

    public double? Number(string field, double min, double max)
    {
        if (!element.TryGetProperty(field, out var value)) return null;
        return value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out var number) && number >= min && number <= max
            ? number
            : throw Error(field, string.Create(CultureInfo.InvariantCulture, $"must be a number from {min} to {max}"));
    }

    public int? WholeNumber(string field, int min, int max) => Number(field, min, max) switch
    {
        null => null,
        { } number when double.IsInteger(number) => (int)number,
        _ => throw Error(field, "must be a whole number"),
    };

    public string? Text(string field)
    {
        if (!element.TryGetProperty(field, out var value)) return null;
        return value.ValueKind == JsonValueKind.String && value.GetString() is { Length: > 0 and <= MaxTextLength } text
            ? text
            : throw Error(field, $"must be a string of 1 to {MaxTextLength} characters");
    }

    public ConfigObject? Object(string field, string[] fields) =>
        element.TryGetProperty(field, out var value) ? new(value, PathOf(field), fields) : null;

    public ConfigObject[]? Objects(string field, int maxCount, string[] fields)
    {
        if (!element.TryGetProperty(field, out var value)) return null;
        return value.ValueKind == JsonValueKind.Array && value.GetArrayLength() is > 0 and var count && count <= maxCount
            ? [.. value.EnumerateArray().Select((item, index) => new ConfigObject(item, $"{PathOf(field)}[{index}]", fields))]
            : throw Error(field, $"must be a list of 1 to {maxCount} objects");
    }

    private string PathOf(string field) => path is "" ? field : $"{path}.{field}";
}
