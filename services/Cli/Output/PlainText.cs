using System.Globalization;
using System.Text;

namespace Muster.Cli.Output;

internal static class PlainText
{
    /// <summary>
    /// Makes text safe to show on one line. A node's name or error comes from another machine, and a terminal would obey its
    /// escape sequences and direction overrides, so they are spelled out instead.
    /// </summary>
    public static string Line(string text) => Lines(text.ReplaceLineEndings(" ").Replace('\t', ' '));

    /// <summary>Like <see cref="Line"/>, but keeps line breaks and tabs.</summary>
    public static string Lines(string text)
    {
        var safe = new StringBuilder(text.Length);
        foreach (var c in text.Replace("\r\n", "\n"))
        {
            if (c is '\n' or '\t' || !(char.IsControl(c) || IsDirectionOverride(c))) safe.Append(c);
            else safe.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
        }

        return safe.ToString();
    }

    private static bool IsDirectionOverride(char c) => c is (>= '\u202a' and <= '\u202e') or (>= '\u2066' and <= '\u2069');
}
