namespace Muster.Node.Sessions;

/// <summary>Cuts text, never within a surrogate pair.</summary>
internal static class Excerpt
{
    public const int LastWordsLength = 1000;

    public static string Start(string text, int length) => text.Length <= length ? text : text[..Fit(text, length - 1)] + '…';

    public static string End(string text, int length) =>
        text.Length <= length ? text : text[^(char.IsLowSurrogate(text[^length]) ? length - 1 : length)..];

    /// <summary>How many characters from the start fit into <paramref name="room"/>.</summary>
    public static int Fit(ReadOnlySpan<char> text, int room) =>
        text.Length <= room ? text.Length : room > 0 && char.IsHighSurrogate(text[room - 1]) ? room - 1 : room;

    /// <summary>Ends a sentence about a command that failed with what the command wrote last.</summary>
    public static string WithLastWords(string sentence, string output) =>
        string.IsNullOrWhiteSpace(output) ? $"{sentence}." : $"{sentence}: {End(output.Trim(), LastWordsLength)}";

    /// <summary>How many characters at the end of a text could be the start of <paramref name="sought"/>.</summary>
    public static int Unfinished(ReadOnlySpan<char> text, string sought)
    {
        var length = Math.Min(text.Length, sought.Length - 1);
        while (length > 0 && !text.EndsWith(sought.AsSpan(0, length), StringComparison.Ordinal)) length--;
        return length;
    }
}
