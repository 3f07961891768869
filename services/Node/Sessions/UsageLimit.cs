using System.Text.RegularExpressions;

namespace Muster.Node.Sessions;

/// <summary>Tells a provider's refusal to serve any more from a fault of the agent. No protocol says which it is.</summary>
internal static partial class UsageLimit
{
    /// <summary>An agent logs the limits that it has waited out too, so only its last words count.</summary>
    private const int LastLines = 5;

    public static bool IsIn(string error) => Phrases().IsMatch(error);

    public static bool EndedWith(string errors) =>
        errors.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).TakeLast(LastLines).Any(IsIn);

    // A bare 429 is as often a line number, and rate_limiter.py is a file in a stack trace.
    [GeneratedRegex(
        """
        (status|code|http|error)\W{1,4}429\b | (^|\()429(\)|:|\ [a-z]|$) | too\ many\ requests
        | (rate|usage)[\ _-]?limit(?!er(?!ror)|\w*\.[a-z]{1,3}\b) | (?<!disk\ )(?<![a-z])quota(?!tion|\w*\.[a-z]{1,3}\b)
        """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Phrases();
}
