using System.Globalization;
using System.Text;

namespace Muster.Cli.Output;

internal static class PlainText
{
    /// <summary>
    /// Makes text safe to show on one line. A node's name or error comes from another machine, and a terminal would obey its
    /// escape sequences and direction overrides, so they are spelled out instead.
    /// </summary>
    public static string Line(string text)
    {
        var line = new StringBuilder(text.Length);
        foreach (var c in text.ReplaceLineEndings(" ").Replace('\t', ' '))
        {
            if (char.IsControl(c) || IsDirectionOverride(c)) line.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
            else line.Append(c);
        }

        return line.ToString();
    }

    private static bool IsDirectionOverride(char c) => c is (>= '\u202a' and <= '\u202e') or (>= '\u2066' and <= '\u2069');
}
