using System.Globalization;
using System.Text.RegularExpressions;

namespace Muster.Sessions.Templates.Files;

/// <summary>Durations as Go writes them: <c>250ms</c>, <c>30s</c>, <c>1h30m</c>, <c>1.5h</c>.</summary>
internal static partial class Durations
{
    private static readonly (string Name, long Ticks)[] Units =
    [
        ("h", TimeSpan.TicksPerHour), ("m", TimeSpan.TicksPerMinute), ("s", TimeSpan.TicksPerSecond),
        ("ms", TimeSpan.TicksPerMillisecond),
    ];

    /// <returns>Null if the text is no duration. It is rounded to whole milliseconds.</returns>
    public static TimeSpan? Parse(string text)
    {
        if (text == "0") return TimeSpan.Zero;
        if (Shape().Match(text) is not { Success: true } match) return null;

        var ticks = match.Groups["amount"].Captures
            .Zip(match.Groups["unit"].Captures, (amount, unit) =>
                decimal.Parse(amount.Value, CultureInfo.InvariantCulture) * Units.First(each => each.Name == unit.Value).Ticks)
            .Sum();
        var milliseconds = Math.Round(Math.Min(ticks, long.MaxValue / 2) / TimeSpan.TicksPerMillisecond);
        return TimeSpan.FromMilliseconds((long)milliseconds);
    }

    public static string Format(TimeSpan duration)
    {
        var (text, rest) = ("", duration.Ticks);
        foreach (var (name, ticks) in Units)
        {
            (var amount, rest) = Math.DivRem(rest, ticks);
            if (amount > 0) text += $"{amount}{name}";
        }

        return text == "" ? "0s" : text;
    }

    [GeneratedRegex(@"\A((?<amount>[0-9]{1,12}(\.[0-9]{1,9})?)(?<unit>ms|s|m|h)){1,4}\z", RegexOptions.ExplicitCapture)]
    private static partial Regex Shape();
}
