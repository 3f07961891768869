using System.CommandLine;
using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using Muster.Cli.Output;

namespace Muster.Cli.Input;

/// <summary>A whole number as people type it: 1000000, 1e6, 2.5e6, 1_000_000 or 1,000,000.</summary>
internal static partial class Count
{
    private const int MaxLength = 40;
    private const NumberStyles Styles = NumberStyles.Float | NumberStyles.AllowThousands;

    /// <exception cref="FormatException">The message says why, and reads on from the name of the option or field.</exception>
    public static long Parse(string text, long min, long max)
    {
        text = text.Trim();
        if (text.Length > MaxLength) throw OutOfRange(text[..MaxLength] + "…", min, max);
        if (!Unambiguous().IsMatch(text))
        {
            throw new FormatException(Separated().IsMatch(text)
                ? $"'{text}' is ambiguous: the separator could mark thousands or a fraction. Write plain digits."
                : $"'{text}' is not a whole number such as 1000000, 1e6, 1_000_000 or 1,000,000.");
        }

        // BigInteger is exact, where a double would round a seed near 2^53 and hide a fraction.
        if (!BigInteger.TryParse(text.Replace("_", ""), Styles, CultureInfo.InvariantCulture, out var count))
        {
            throw new FormatException($"'{text}' is not a whole number.");
        }

        return count >= min && count <= max ? (long)count : throw OutOfRange(text, min, max);
    }

    public static Option<long?> Option(string name, string description, long min, long max, string helpName = "N") => new(name)
    {
        Description = description,
        HelpName = helpName,
        CustomParser = result =>
        {
            try
            {
                return Parse(result.Tokens[0].Value, min, max);
            }
            catch (FormatException ex)
            {
                result.AddError($"{name} {ex.Message}");
                return null;
            }
        },
    };

    private static FormatException OutOfRange(string text, long min, long max) =>
        new($"'{text}' is out of range: it must be from {Format.Count(min)} to {Format.Count(max)}.");

    [GeneratedRegex(@"^[+-]?([0-9]+(_[0-9]+)*|[1-9][0-9]{0,2}(,[0-9]{3})+|[0-9]+(\.[0-9]+)?[eE][+-]?[0-9]{1,3})$")]
    private static partial Regex Unambiguous();

    [GeneratedRegex("^[+-]?[0-9]+([.,][0-9]+)+$")]
    private static partial Regex Separated();
}
