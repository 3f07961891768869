using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;

namespace Muster.Node.Hosting;

/// <summary>When a node is to stop, as its owner writes it.</summary>
public static partial class Deadline
{
    /// <summary>A timer cannot be set much further ahead.</summary>
    private static readonly TimeSpan Furthest = TimeSpan.FromDays(45);

    /// <param name="text">A length such as <c>2h30m</c>; a time of day, which is the next such; or a date and time.</param>
    /// <param name="now">With the machine's own offset from UTC.</param>
    /// <exception cref="NodeException">It is none of those, or is past, or too far off.</exception>
    public static DateTimeOffset? Parse(string? text, string setting, DateTimeOffset now)
    {
        if (text?.Trim() is not { } given) return null;

        DateTimeOffset? until = null;
        if (Length().IsMatch(given))
        {
            until = now + XmlConvert.ToTimeSpan($"PT{given.ToUpperInvariant()}");
        }
        else if (TimeOnly.TryParseExact(given, ["H:mm", "H:mm:ss"], out var clock))
        {
            until = now + (clock - TimeOnly.FromTimeSpan(now.TimeOfDay));
        }
        else if (Date().IsMatch(given) && DateTimeOffset.TryParse(given, CultureInfo.InvariantCulture, out var moment))
        {
            until = moment;
        }

        return until > now && until <= now + Furthest
            ? until
            : throw new NodeException(
                $"{setting} must be within the next {Furthest.Days} days, and written like 90m, 2h30m, "
                + $"18:00 or 2030-01-31T18:00Z; not '{given}'.");
    }

    [GeneratedRegex(@"\A(?=.)([0-9]{1,4}h)?([0-9]{1,6}m)?([0-9]{1,7}s)?\z")]
    private static partial Regex Length();

    [GeneratedRegex(@"\A[0-9]{4}-[0-9]{2}-[0-9]{2}")]
    private static partial Regex Date();
}
