using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using Muster.Cli.Output;

namespace Muster.Cli.Input;

/// <summary>A share of something, above 0 and below 1, as people type it: 0.001, 1e-3 or 0.1%.</summary>
internal static partial class Share
{
    /// <exception cref="FormatException">The message says why, and reads on from the name of the option or field.</exception>
    public static double Parse(string text)
    {
        text = text.Trim();
        var quoted = $"'{Format.Excerpt(text)}'";
        if (Written().Match(text) is not { Success: true, Groups: var parts })
        {
            throw new FormatException(text.Contains(',', StringComparison.Ordinal)
                ? $"{quoted} is ambiguous: write a fraction with a point, such as 0.001 or 0.1%."
                : $"{quoted} is not a share such as 0.001, 1e-3 or 0.1%.");
        }

        // Moving the exponent makes 0.7% the very same number as 0.007, where dividing by 100 would round a second time.
        var isPercent = parts["percent"].Success;
        var exponent = parts["exponent"].Success ? int.Parse(parts["exponent"].Value, CultureInfo.InvariantCulture) : 0;
        var moved = string.Create(CultureInfo.InvariantCulture, $"{parts["digits"].Value}e{exponent - (isPercent ? 2 : 0)}");
        return double.Parse(moved, CultureInfo.InvariantCulture) switch
        {
            > 0 and < 1 and var share => share,
            >= 1 and < 100 when !isPercent => throw new FormatException($"{quoted} is ambiguous: for percent, write {text}%."),
            _ => throw new FormatException($"{quoted} is out of range: it must be above 0 and below 100%."),
        };
    }

    public static Option<double?> Option(string name, string description) => new(name)
    {
        Description = description,
        HelpName = "SHARE",
        CustomParser = result =>
        {
            try
            {
                return Parse(result.Tokens[0].Value);
            }
            catch (FormatException ex)
            {
                result.AddError($"{name} {ex.Message}");
                return null;
            }
        },
    };

    [GeneratedRegex(@"^(?<digits>[+-]?[0-9]*\.?[0-9]+)([eE](?<exponent>[+-]?[0-9]{1,3}))?(?<percent>\s?%)?$")]
    private static partial Regex Written();
}
