using System.Text;
using System.Text.Json;

namespace Muster.Sessions.Templates.Files;

internal static class Spelling
{
    private const int MaxShown = 60;

    /// <summary>A choice as the file writes it: <c>idle-first</c>.</summary>
    public static string Of(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    /// <summary>The user's own word, made fit for one line of a message.</summary>
    public static string Shown(string word) =>
        string.Concat(word.EnumerateRunes().Take(MaxShown).Select(rune => Rune.IsControl(rune) ? "?" : $"{rune}"))
        + (word.EnumerateRunes().Skip(MaxShown).Any() ? "..." : "");

    /// <returns>The known word that was probably meant, if there is one.</returns>
    public static string? Nearest(string word, IEnumerable<string> known)
    {
        if (word.Length > MaxShown) return null;

        var typed = word.ToLowerInvariant();
        return known
            .Select(candidate => (Word: candidate, Distance: Distance(typed, candidate)))
            .Where(each => each.Distance <= Math.Max(1, each.Word.Length / 3)
                || each.Word.StartsWith($"{typed}_", StringComparison.Ordinal))
            .OrderBy(each => each.Distance)
            .Select(each => each.Word)
            .FirstOrDefault();
    }

    /// <summary>The fewest letters to add, drop, change or swap with a neighbour.</summary>
    private static int Distance(string from, string to)
    {
        var rows = Enumerable.Range(0, from.Length + 1).Select(i => Enumerable.Range(i, to.Length + 1).ToArray()).ToArray();
        for (var i = 1; i <= from.Length; i++)
        {
            for (var j = 1; j <= to.Length; j++)
            {
                var change = rows[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1);
                var swapped = i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1];
                var swap = swapped ? rows[i - 2][j - 2] + 1 : change;
                rows[i][j] = Math.Min(Math.Min(change, swap), Math.Min(rows[i - 1][j], rows[i][j - 1]) + 1);
            }
        }

        return rows[^1][^1];
    }
}
