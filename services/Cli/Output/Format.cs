using System.Globalization;
using System.Text.Json;

namespace Muster.Cli.Output;

/// <summary>How values are written for people.</summary>
internal static class Format
{
    private const int ShortIdLength = 8;
    private const int ExcerptLength = 60;
    private const int MinDigits = 6;
    private const int MaxDigits = 17;

    public static string ShortId(Guid id) => id.ToString()[..ShortIdLength];

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Percent(double share) =>
        (100 * share).ToString("0.############", CultureInfo.InvariantCulture) + "%";

    public static string Bytes(long bytes) => bytes switch
    {
        < 1024 => $"{bytes} B",
        < 1024 * 1024 => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1024.0:0.#} KB"),
        _ => string.Create(CultureInfo.InvariantCulture, $"{bytes / (1024.0 * 1024):#,0.#} MB"),
    };

    public static string Excerpt(string text) => text.Length <= ExcerptLength ? text : text[..ExcerptLength] + "…";

    /// <summary>As the API spells it.</summary>
    public static string Name(Enum value) => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    public static string Age(TimeSpan age) => age switch
    {
        { TotalMinutes: < 1 } => $"{Math.Max(0, (int)age.TotalSeconds)}s",
        { TotalHours: < 1 } => $"{age.Minutes}m",
        { TotalDays: < 2 } => $"{(int)age.TotalHours}h",
        _ => $"{age.Days}d",
    };

    public static string Time(DateTimeOffset? time) =>
        time?.ToLocalTime().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture) ?? "never";

    public static string Duration(TimeSpan span) => span switch
    {
        { TotalMinutes: < 1 } => string.Create(CultureInfo.InvariantCulture, $"{span.TotalSeconds:0.0#} s"),
        { TotalHours: < 1 } => $"{span.Minutes} min {span.Seconds} s",
        _ => $"{(long)span.TotalHours} h {span.Minutes} min",
    };

    /// <summary>Six significant digits, or as many more as keep two digits of <paramref name="uncertainty"/> in view.</summary>
    public static string Number(double value, double uncertainty = 0)
    {
        var digits = Math.Max(MinDigits, Magnitude(value) is < MaxDigits and var magnitude ? magnitude + 1 : 0);
        if (uncertainty > 0) digits = Math.Max(digits, Magnitude(value) - Magnitude(uncertainty) + 2);
        return value.ToString($"g{Math.Min(digits, MaxDigits)}", CultureInfo.InvariantCulture);
    }

    private static int Magnitude(double value) => value == 0 ? 0 : (int)Math.Floor(Math.Log10(Math.Abs(value)));
}
