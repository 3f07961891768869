using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Muster.Cli.Output;

namespace Muster.Cli.Comparisons;

/// <summary>What <c>--vary key=a,b,c</c> says. A value is JSON where it parses as such, and text otherwise.</summary>
internal sealed partial record Variation(string Key, IReadOnlyList<JsonNode?> Values)
{
    private static readonly JsonDocumentOptions Strict = new() { AllowDuplicateProperties = false };

    /// <exception cref="FormatException">The message says why, and reads on from the name of the option.</exception>
    public static Variation Parse(string text)
    {
        if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } key, var list])
        {
            throw new FormatException($"'{Format.Excerpt(text)}' must be a key and its values, such as critChance=0.2,0.3.");
        }

        var values = Split(list).Select(value => Read(value.Trim())).ToList();
        return values.Count > 1 ? new(key, values) : throw new FormatException("needs at least two values, with commas between.");
    }

    /// <summary>At commas, but not those inside a value that starts as a JSON list, object or string.</summary>
    private static IEnumerable<string> Split(string list)
    {
        var (start, depth, inString, isJson) = (0, 0, false, StartsAsJson(list));
        for (var i = 0; i < list.Length; i++)
        {
            switch (list[i])
            {
                case '\\' when inString:
                    i++;
                    break;
                case '"' when isJson:
                    inString = !inString;
                    break;
                case '[' or '{' or ']' or '}' when isJson && !inString:
                    depth += list[i] is '[' or '{' ? 1 : -1;
                    break;
                case ',' when depth == 0 && !inString:
                    yield return list[start..i];
                    (start, isJson) = (i + 1, StartsAsJson(list.AsSpan(i + 1)));
                    break;
            }
        }

        yield return list[start..];
    }

    private static bool StartsAsJson(ReadOnlySpan<char> value) => value.TrimStart() is ['[' or '{' or '"', ..];

    // What was plainly meant as JSON or a number is refused, since as text it would reach a program unnoticed.
    private static JsonNode? Read(string value)
    {
        try
        {
            return JsonNode.Parse(value, documentOptions: Strict);
        }
        catch (JsonException)
        {
            var quoted = $"'{Format.Excerpt(value)}'";
            return value switch
            {
                "" => throw new FormatException("has an empty value. For empty text, write \"\"."),
                _ when StartsAsJson(value) =>
                    throw new FormatException($"{quoted} is not valid JSON. In a shell, put single quotes around it all."),
                _ when NumberLike().IsMatch(value) =>
                    throw new FormatException($"{quoted} is ambiguous: write a number like 0.5, or text in double quotes."),
                _ => JsonValue.Create(value),
            };
        }
    }

    [GeneratedRegex(@"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$")]
    private static partial Regex NumberLike();
}
