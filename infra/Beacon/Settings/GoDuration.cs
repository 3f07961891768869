using System.Globalization;
using System.Text.RegularExpressions;

namespace Muster.Beacon.Settings;

/// <summary>Durations as Centrifugo writes them: <c>500ms</c>, <c>3s</c>, <c>1h30m</c>.</summary>
internal static partial class GoDuration
{
    /// <summary>Below the longest wait that a timer accepts.</summary>
    public static readonly TimeSpan Max = TimeSpan.FromHours(1000);

    public static bool TryParse(string text, out TimeSpan duration)
    {
        var match = Pattern().Match(text);
        var seconds = match.Groups["amount"].Captures
            .Zip(match.Groups["unit"].Captures)
            .Sum(part => double.Parse(part.First.Value, CultureInfo.InvariantCulture) * SecondsIn(part.Second.Value));
        var valid = match.Success && seconds <= Max.TotalSeconds;
        duration = valid ? TimeSpan.FromSeconds(seconds) : default;
        return valid;
    }

    private static double SecondsIn(string unit) => unit switch
    {
        "h" => 3600,
        "m" => 60,
        "s" => 1,
        _ => 0.001,
    };

    [GeneratedRegex(@"\A(?:0|(?:(?<amount>[0-9]+(?:\.[0-9]+)?)(?<unit>ms|s|m|h))+)\z")]
    private static partial Regex Pattern();
}
