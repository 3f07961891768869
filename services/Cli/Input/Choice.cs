using System.CommandLine;
using System.CommandLine.Parsing;
using Muster.Cli.Output;

namespace Muster.Cli.Input;

/// <summary>An option or argument that takes one of a few words.</summary>
internal static class Choice
{
    public static string[] NamesOf<TEnum>()
        where TEnum : struct, Enum => [.. Enum.GetValues<TEnum>().Select(value => Format.Name(value))];

    public static Option<T> Option<T>(string name, string description, string[] words)
    {
        var option = new Option<T>(name) { Description = description, HelpName = string.Join('|', words) };
        option.Validators.Add(result => Check(result, name, words));
        return option;
    }

    public static Argument<T> Argument<T>(string name, string description, string[] words)
    {
        var argument = new Argument<T>(name) { Description = description, HelpName = string.Join('|', words) };
        argument.Validators.Add(result => Check(result, name, words));
        return argument;
    }

    private static void Check(SymbolResult result, string name, string[] words)
    {
        if (result.Tokens is [{ Value: var word }] && !words.Contains(word))
        {
            result.AddError($"{name} takes {string.Join(", ", words)}; not '{word}'.");
        }
    }
}
