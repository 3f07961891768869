using Muster.Contracts;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Muster.Node.Programs;

/// <summary>
/// A TOML value that knows its line, which Tomlyn's models forget. Every mistake is a <see cref="FormatException"/> whose message
/// starts with that line.
/// </summary>
internal sealed class TomlValue
{
    /// <summary>The parser's own limit, in which the file itself is a level.</summary>
    private const int MaxDepth = 64;

    private readonly string name;
    private readonly int line;

    /// <summary>A dictionary, a list, or the syntax of anything else.</summary>
    private readonly object content;

    private TomlValue(string name, SyntaxNode at, object content) =>
        (this.name, line, this.content) = (name, at.Span.Start.Line + 1, content);

    public static TomlValue Parse(string text)
    {
        var document = ParseSyntax(text);
        var root = Table("", document);
        root.AddAll(document.KeyValues);
        HashSet<TomlValue> opened = [];
        foreach (var section in document.Tables)
        {
            var table = root.Descend(Parts(section.Name!), section.Name!);
            if (section is TableArraySyntax) throw table.Mistake("must be in single brackets, as in [workloads.NAME]");
            if (!opened.Add(table)) throw Table(table.name, section.Name!).Mistake("is opened twice");
            table.AddAll(section.Items);
        }

        return root;
    }

    /// <param name="known">The keys that it may have; any, if none is given.</param>
    public Dictionary<string, TomlValue> AsTable(params string[] known)
    {
        var table = content as Dictionary<string, TomlValue> ?? throw Mistake("must be a table");
        return known.Length > 0 && table.Keys.Except(known).FirstOrDefault() is { } unknown
            ? throw table[unknown].Mistake($"is not a setting; use {string.Join(", ", known)}")
            : table;
    }

    public List<TomlValue> AsList() => content as List<TomlValue> ?? throw Mistake("must be a list, such as [\"a\", \"b\"]");

    public string AsText() => (content as StringValueSyntax)?.Value ?? throw Mistake("must be text in quotes");

    public bool AsFlag() => (content as BooleanValueSyntax)?.Value ?? throw Mistake("must be true or false");

    public long AsNumber(long min, long max) =>
        content is IntegerValueSyntax { Value: var number } && number >= min && number <= max
            ? number
            : throw Mistake($"must be a whole number from {min} to {max}");

    public FormatException Mistake(string complaint) => new($"line {line}: {name} {complaint}.");

    private static DocumentSyntax ParseSyntax(string text)
    {
        try
        {
            // Tomlyn's validation quotes a repeated key together with its value, so repeats are found here instead.
            var document = SyntaxParser.Parse(text, sourceName: null, validate: false);
            return document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } error
                ? throw Explain(error.Span.Start.Line + 1, error.Span.Start.Column + 1, error.Message)
                : document;
        }
        catch (TomlException ex)
        {
            throw Explain(ex.Line ?? 1, ex.Column ?? 1, ex.Message);
        }

        FormatException Explain(int line, int column, string message)
        {
            var (key, complaint) = TomlMistake.Explain(text, line, column, message, MaxDepth);
            return new($"line {line}: {key ?? "this"} {complaint}.");
        }
    }

    private static TomlValue Table(string name, SyntaxNode at) => new(name, at, new Dictionary<string, TomlValue>());

    private static TomlValue Of(string name, ValueSyntax value) => value switch
    {
        ArraySyntax list => new(name, value, list.Items.Select((item, index) => Of($"{name}[{index}]", item.Value!)).ToList()),
        InlineTableSyntax table => Table(name, value).AddAll(table.Items.Select(item => item.KeyValue!)),
        _ => new(name, value, value),
    };

    private static string[] Parts(KeySyntax key) =>
    [
        .. key.DotKeys.Select(item => item.Key).Prepend(key.Key)
            .Select(part => (part as StringValueSyntax)?.Value ?? ((BareKeySyntax)part!).Key!.Text!),
    ];

    private TomlValue AddAll(IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            var parts = Parts(pair.Key!);
            var parent = Descend(parts[..^1], pair.Key!);
            var value = Of(parent.NameOf(parts[^1]), pair.Value!);
            if (!parent.AsTable().TryAdd(parts[^1], value)) throw value.Mistake("is set twice");
        }

        return this;
    }

    private TomlValue Descend(string[] keys, SyntaxNode at) => keys.Aggregate(this, (parent, key) =>
    {
        parent.AsTable().TryAdd(key, Table(parent.NameOf(key), at));
        return parent.AsTable()[key];
    });

    private string NameOf(string key) => name == "" ? key : $"{name}.{key}";
}
