using System.Text.RegularExpressions;

namespace Muster.Contracts;

/// <summary>A TOML syntax error worded afresh, because Tomlyn's messages quote the text, which may be a secret.</summary>
/// <param name="Key">What the line sets, if that much can be made out.</param>
/// <param name="Complaint">Reads on from the key.</param>
public sealed partial record TomlMistake(string? Key, string Complaint)
{
    /// <param name="message">The parser's.</param>
    public static TomlMistake Explain(string text, int line, int column, string message, int maxDepth)
    {
        var written = text.Split('\n').ElementAtOrDefault(line - 1) ?? "";
        var assignment = Assignment().Match(written);
        var cause = assignment.Groups["value"].Value switch
        {
            _ when Says("depth") => $"it is nested deeper than the limit of {maxDepth} levels",
            _ when written.TrimEnd('\r').Any(c => char.IsControl(c) && c != '\t') => "the line holds a control character",
            _ when Says("escape") => "a backslash starts an escape in \"double quotes\"; use 'single quotes' or \\\\",
            ['\u201C' or '\u201D' or '\u2018' or '\u2019', ..] => "text needs straight quotes, not curly ones",
            _ when written.Contains('\u00A0') => "the line holds a no-break space",
            _ when Says("string") && (Says("newline") || Says("end of file") || Says("EOF")) => "a quote is not closed",
            "" when assignment.Success => "the value is missing",
            [not ('"' or '\'' or '[' or '{'), ..] => "all but plain numbers, true and false need quotes",
            _ when assignment.Success => "check its quotes, commas and brackets",
            _ => "expected name = value or a [section]; check the quotes, commas and brackets here and above",
        };

        return new(assignment.Success ? assignment.Groups["key"].Value : null, $"is not valid TOML at column {column}: {cause}");

        bool Says(string words) => message.Contains(words, StringComparison.OrdinalIgnoreCase);
    }

    // Base64 ends in "=" too, so a stray line of a secret passes for a key unless a space or a quote follows.
    [GeneratedRegex("""\A\s*(?<key>[A-Za-z0-9_.-]{1,60})(\s+=|=(?=[^=\s]))\s*(?<value>.*)""", RegexOptions.ExplicitCapture)]
    private static partial Regex Assignment();
}
