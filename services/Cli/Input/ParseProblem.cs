using System.CommandLine;
using System.CommandLine.Parsing;

namespace Muster.Cli.Input;

/// <summary>
/// Says in one sentence what is wrong with a command line. The library's own words seldom name the missing part.
/// </summary>
internal static class ParseProblem
{
    public static string Of(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (command.Subcommands.Count > 0)
        {
            var names = string.Join(", ", command.Subcommands.Select(subcommand => subcommand.Name));
            return parsed.UnmatchedTokens is [var word, ..]
                ? $"'{word}' is not a command; use {names}."
                : $"Name a command: {names}.";
        }

        // After a misspelt option its value is left over too; the error about the option says more.
        var error = parsed.Errors.MinBy(error => error.SymbolResult is CommandResult)!;
        return error.SymbolResult switch
        {
            OptionResult { Implicit: false, Tokens: [] } option => $"{option.Option.Name} needs a value.",
            CommandResult when parsed.UnmatchedTokens is [var word, ..] => LeftOver(word, command),
            ArgumentResult { Tokens: [] } argument => $"{argument.Argument.Name} is missing.",
            _ => error.Message,
        };
    }

    public static string NotAnOption(string word) => $"'{word}' is not an option.";

    private static string LeftOver(string word, Command command) => word switch
    {
        _ when command.Options.Any(option => option.Name == word) => $"{word} goes after '{command.Name}'.",
        ['-', _, ..] => NotAnOption(word),
        _ when command.Arguments is [] => $"'{word}' is not an option, and '{command.Name}' takes nothing else.",
        _ => $"'{word}' is one argument too many. Put text that has spaces in quotes.",
    };
}
