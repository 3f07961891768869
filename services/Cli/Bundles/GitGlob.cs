using System.Text.RegularExpressions;

namespace Muster.Cli.Bundles;

/// <summary>
/// The wildcards of .gitignore, as a regular expression. The packages that do this misread common patterns, such as
/// <c>*:Zone.Identifier</c> or <c>*$py.class</c>, and a pattern that is misread uploads what it was written to keep back.
/// </summary>
internal static partial class GitGlob
{
    private const string Nothing = "(?!)";

    private static readonly Dictionary<string, string> NamedSets = new()
    {
        ["[:alnum:]"] = "A-Za-z0-9",
        ["[:alpha:]"] = "A-Za-z",
        ["[:blank:]"] = @" \t",
        ["[:cntrl:]"] = @"\x00-\x1f\x7f",
        ["[:digit:]"] = "0-9",
        ["[:graph:]"] = "!-~",
        ["[:lower:]"] = "a-z",
        ["[:print:]"] = " -~",
        ["[:punct:]"] = @"!-/:-@\[-`{-~",
        ["[:space:]"] = @" \t\r\n",
        ["[:upper:]"] = "A-Z",
        ["[:xdigit:]"] = "0-9A-Fa-f",
    };

    /// <summary>A malformed pattern, such as one with an unclosed bracket, matches nothing, as in git.</summary>
    public static Regex Compile(string glob)
    {
        try
        {
            return new($@"\A{Token().Replace(glob, Translate)}\z", RegexOptions.Singleline);
        }
        catch (RegexParseException)
        {
            return new(Nothing);
        }
    }

    private static string Translate(Match token) => token.Value switch
    {
        _ when token.Groups["folders"].Success => "(?:.*/)?",
        _ when token.Groups["everything"].Success => ".+",
        ['*', ..] => "[^/]*",
        "?" => "[^/]",
        "[" or @"\" => Nothing,
        ['[', '!' or '^', .. var members, ']'] => $"(?!/)[^{Member().Replace(members, TranslateMember)}]",
        ['[', .. var members, ']'] => $"(?!/)[{Member().Replace(members, TranslateMember)}]",
        var literal => Regex.Escape(literal[^1..]),
    };

    private static string TranslateMember(Match member) =>
        member.Value is "-" ? "-" : NamedSets.GetValueOrDefault(member.Value) ?? $@"\u{(int)member.Value[^1]:x4}";

    [GeneratedRegex(
        """
        (?<=^|/) \*{2,} ( (?<folders>/) | (?<everything>$) )
        | \*+
        | \[ (?>[!^]?) (?>\]?) ( \[:\w+:\] | \\. | [^\]\\] )* \]
        | \\?.
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Token();

    [GeneratedRegex(@"\[:\w+:\]|\\?.")]
    private static partial Regex Member();
}
