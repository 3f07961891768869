using Muster.Contracts;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Muster.Sessions.Templates.Files;

/// <summary>Turns TOML into <see cref="Field"/>s. Tomlyn's own models forget the lines.</summary>
internal static class FieldTree
{
    public static Field Parse(byte[] toml)
    {
        var document = ParseSyntax(Decode(toml));
        var root = AddAll(Field.NewTable("", 1), document.KeyValues, depth: 0);
        HashSet<Field> opened = [];
        foreach (var section in document.Tables)
        {
            var (parts, line) = (Parts(section.Name!), LineOf(section.Name!));
            var table = section is TableArraySyntax ? Append(root, parts, line) : Descend(root, parts, line, isHeader: true);
            if (!opened.Add(table))
            {
                throw new TemplateException(line, table.Name, "is opened twice; each template starts with its own [[agent]]");
            }

            AddAll(table, section.Items, parts.Length);
        }

        return root;
    }

    private static string Decode(byte[] toml)
    {
        try
        {
            return JsonText.Decode(toml);
        }
        catch (FormatException ex) when (ex.Message.Split([' ', ':'], 3) is ["line", var line, var cause])
        {
            throw new TemplateException(int.Parse(line, provider: null), null, $"{cause.Trim(' ', '.')}; save the file as UTF-8");
        }
    }

    private static DocumentSyntax ParseSyntax(string text)
    {
        try
        {
            // Tomlyn's validation quotes a repeated key together with its value, so repeats are found here instead.
            var document = SyntaxParser.Parse(text, sourceName: null, validate: false);
            return document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } error
                ? throw Explain(text, error.Span.Start.Line + 1, error.Span.Start.Column + 1, error.Message)
                : document;
        }
        catch (TomlException ex)
        {
            throw Explain(text, ex.Line ?? 1, ex.Column ?? 1, ex.Message);
        }
    }

    private static TemplateException Explain(string text, int line, int column, string message)
    {
        var (key, complaint) = TomlMistake.Explain(text, line, column, message, TemplateLimits.MaxDepth);
        return new(line, key, key is null ? $"this {complaint}" : complaint);
    }

    private static Field AddAll(Field table, IEnumerable<KeyValueSyntax> pairs, int depth)
    {
        foreach (var pair in pairs)
        {
            var (parts, line) = (Parts(pair.Key!), LineOf(pair.Key!));
            var parent = Descend(table, parts[..^1], line, isHeader: false);
            var value = Of(parent.NameOf(parts[^1]), pair.Value!, depth + parts.Length);
            if (!parent.AsTable().TryAdd(parts[^1], value))
            {
                throw value.Mistake($"is already set on line {parent[parts[^1]]!.Line}");
            }
        }

        return table;
    }

    private static Field Of(string name, ValueSyntax value, int depth) => value switch
    {
        _ when depth > TemplateLimits.MaxDepth => throw TooDeep(value),
        ArraySyntax list => new(name, LineOf(value), list.Items.Select(item => Of(name, item.Value!, depth + 1)).ToList()),
        InlineTableSyntax table => AddAll(Field.NewTable(name, LineOf(value)), table.Items.Select(item => item.KeyValue!), depth),
        StringValueSyntax text => new(name, LineOf(value), text.Value ?? ""),
        IntegerValueSyntax number => new(name, LineOf(value), number.Value),
        _ => new(name, LineOf(value), null),
    };

    private static Field Append(Field root, string[] parts, int line)
    {
        var parent = Descend(root, parts[..^1], line, isHeader: true);
        var table = Field.NewTable(parent.NameOf(parts[^1]), line);
        parent.AsTable().TryAdd(parts[^1], new(table.Name, line, new List<Field>()));
        var earlier = parent[parts[^1]]!;
        (earlier.List ?? throw table.Mistake($"is already used on line {earlier.Line}, which must come after [[{table.Name}]]"))
            .Add(table);
        return table;
    }

    private static Field Descend(Field from, string[] keys, int line, bool isHeader) => keys.Aggregate(from, (parent, key) =>
    {
        parent.AsTable().TryAdd(key, Field.NewTable(parent.NameOf(key), line));
        return parent[key]! switch
        {
            { Table: not null } table => table,
            { List: [.., { Table: not null } latest] } when isHeader => latest,
            var other => throw new TemplateException(line, other.Name, $"is already set on line {other.Line}"),
        };
    });

    private static string[] Parts(KeySyntax key) => key.DotKeys.ChildrenCount >= TemplateLimits.MaxDepth ? throw TooDeep(key) :
    [
        .. key.DotKeys.Select(item => item.Key).Prepend(key.Key)
            .Select(part => part is BareKeySyntax bare ? bare.Key!.Text! : ((StringValueSyntax)part!).Value ?? ""),
    ];

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;

    private static TemplateException TooDeep(SyntaxNode at) =>
        new(LineOf(at), null, $"this is nested deeper than the limit of {TemplateLimits.MaxDepth} levels");
}
