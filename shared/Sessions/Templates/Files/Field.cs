using System.Text;

namespace Muster.Sessions.Templates.Files;

/// <summary>A value of a template file that knows its name and line. Asking for the wrong type is the file's mistake.</summary>
/// <param name="content">Text, a whole number, a list or dictionary of fields, or null for a type that no setting has.</param>
internal sealed class Field(string name, int line, object? content)
{
    public string Name => name;

    public int Line => line;

    public OrderedDictionary<string, Field>? Table => content as OrderedDictionary<string, Field>;

    public List<Field>? List => content as List<Field>;

    public Field? this[string key] => AsTable().GetValueOrDefault(key);

    public static Field NewTable(string name, int line) => new(name, line, new OrderedDictionary<string, Field>());

    public string NameOf(string key) => name == "" ? Spelling.Shown(key) : $"{name}.{Spelling.Shown(key)}";

    public TemplateException Mistake(string complaint) => new(line, name, complaint);

    public OrderedDictionary<string, Field> AsTable() => Table ?? throw Mistake($"must be a table, under [{name}]");

    public List<Field> AsList() => List switch
    {
        null => throw Mistake("must be a list, such as [\"a\", \"b\"]"),
        { Count: > TemplateLimits.MaxListLength } =>
            throw Mistake($"is over the limit of {TemplateLimits.MaxListLength} entries"),
        var list => list,
    };

    /// <summary>Any text, even none.</summary>
    public string AsValue(int maxBytes) => Fit(content as string ?? throw Mistake("must be text in quotes"), maxBytes);

    public string AsText(int maxBytes) =>
        AsValue(maxBytes) is var text && string.IsNullOrWhiteSpace(text) ? throw Mistake("cannot be empty") : text;

    public string AsLine(int maxLength) => AsText(int.MaxValue) switch
    {
        var text when text.Length > maxLength => throw Mistake($"is over the limit of {maxLength:N0} characters"),
        var text when text.Any(char.IsControl) => throw Mistake("must be one line, without control characters"),
        var text => text,
    };

    public int AsNumber(int min, int max) =>
        content is long number && number >= min && number <= max
            ? (int)number
            : throw Mistake($"must be a whole number from {min} to {max}{(content is string ? ", without quotes" : "")}");

    /// <param name="min">By default, anything above zero.</param>
    public TimeSpan AsDuration(TimeSpan? min = null, TimeSpan? max = null)
    {
        var (least, most) = (min ?? TimeSpan.FromMilliseconds(1), max ?? TemplateLimits.MaxDuration);
        var duration = (content is string text ? Durations.Parse(text) : null)
            ?? throw Mistake("must be a duration in quotes, in ms, s, m or h, such as \"30s\" or \"1h30m\"");
        return duration >= least && duration <= most
            ? duration
            : throw Mistake($"must be from {Durations.Format(least)} to {Durations.Format(most)}");
    }

    public string AsOneOf(params string[] words)
    {
        var word = AsValue(int.MaxValue);
        return words.Contains(word) ? word : throw Mistake($"must be one of {string.Join(", ", words.Select(w => $"\"{w}\""))}");
    }

    public T AsChoice<T>(params T[] choices) where T : struct, Enum
    {
        string[] words = [.. choices.Select(choice => Spelling.Of(choice))];
        return choices[Array.IndexOf(words, AsOneOf(words))];
    }

    /// <summary>Checks text that this field holds or names.</summary>
    public string Fit(string text, int maxBytes) =>
        text.Contains('\0') ? throw Mistake("cannot hold a NUL character")
        : Encoding.UTF8.GetByteCount(text) > maxBytes ? throw Mistake($"is over the limit of {maxBytes:N0} bytes")
        : text;
}
