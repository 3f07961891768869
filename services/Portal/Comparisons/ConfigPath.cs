using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Muster.Portal.Comparisons;

/// <summary>A place in a config: <c>resource.max</c>, <c>abilities.0.cost</c> or <c>abilities[0].cost</c>.</summary>
internal static partial class ConfigPath
{
    /// <returns>Null if <paramref name="key"/> is not a path.</returns>
    public static string[]? Parse(string key) => WellFormed().IsMatch(key) ? key.Replace("]", "").Split('.', '[') : null;

    /// <summary>Sets the place, and makes the objects that lead to it. A list is never made or lengthened.</summary>
    /// <returns>Why there is no such place, if there is none.</returns>
    public static string? Set(JsonObject config, string[] path, JsonNode? value)
    {
        JsonNode parent = config;
        for (var depth = 0; ; depth++)
        {
            var (step, isLast, where) = (path[depth], depth == path.Length - 1, string.Join('.', path[..depth]));
            switch (parent)
            {
                case JsonObject fields when isLast:
                    fields[step] = value;
                    return null;
                case JsonObject fields when fields[step] is null && IndexOf(path[depth + 1]) is not null:
                    return $"the config has no list at {string.Join('.', path[..(depth + 1)])}";
                case JsonObject fields:
                    parent = fields[step] ??= new JsonObject();
                    break;
                case JsonArray items when IndexOf(step) is not { } index || index >= items.Count:
                    return $"{where} is a list of {items.Count}, counted from 0, and has no item {step}";
                case JsonArray items when isLast:
                    items[IndexOf(step)!.Value] = value;
                    return null;
                case JsonArray items:
                    parent = items[IndexOf(step)!.Value] ??= new JsonObject();
                    break;
                default:
                    return $"{where} is neither an object nor a list";
            }
        }
    }

    private static int? IndexOf(string step) =>
        int.TryParse(step, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? index : null;

    [GeneratedRegex(@"^[^.\[\]\p{Cc}]+(\.[^.\[\]\p{Cc}]+|\[[0-9]+\])*\z")]
    private static partial Regex WellFormed();
}
