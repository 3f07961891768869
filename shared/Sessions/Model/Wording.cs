using System.Globalization;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Model;

/// <summary>Values as they read in a sentence for a user.</summary>
public static class Wording
{
    public static string Word(this SessionState state) => state.ToString().ToLowerInvariant();

    public static string Clock(this DateTimeOffset time) =>
        time.UtcDateTime.ToString("HH:mm:ss 'UTC'", CultureInfo.InvariantCulture);

    public static string Roughly(this TimeSpan span) => span switch
    {
        { TotalDays: >= 2 } => $"{(int)span.TotalDays}d",
        { TotalHours: >= 2 } => $"{(int)span.TotalHours}h",
        { TotalMinutes: >= 2 } => $"{(int)span.TotalMinutes}m",
        _ => $"{Math.Max(0, (int)span.TotalSeconds)}s",
    };

    /// <summary>A node's text, made fit for a row: PostgreSQL takes neither a NUL nor half of a surrogate pair.</summary>
    public static string Storable(this string text, int maxLength)
    {
        var length = text.Length <= maxLength
            ? text.Length
            : char.IsHighSurrogate(text[maxLength - 1]) ? maxLength - 1 : maxLength;
        return text[..length].Replace('\0', '\uFFFD');
    }
}
