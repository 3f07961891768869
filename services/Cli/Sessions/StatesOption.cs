using System.CommandLine;
using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary><c>--state a,b</c>, for the commands that close in bulk.</summary>
internal static class StatesOption
{
    /// <summary>Every state that a session can be closed from.</summary>
    public static IReadOnlyList<string> Open { get; } =
    [
        .. Enum.GetValues<SessionState>().Except([SessionState.Unknown, SessionState.Closed]).Select(state => Format.Name(state)),
    ];

    public static Option<string[]?> Create() => new("--state")
    {
        Description = $"Only sessions in these states: {string.Join(", ", Open)}",
        HelpName = "A,B",
        CustomParser = result =>
        {
            string[] states =
                [.. result.Tokens.SelectMany(token => token.Value.Split(',', StringSplitOptions.TrimEntries)).Distinct()];
            if (states.Except(Open).FirstOrDefault() is { } unknown)
            {
                result.AddError($"--state takes {string.Join(", ", Open)}; not '{unknown}'.");
            }

            return states;
        },
    };
}
