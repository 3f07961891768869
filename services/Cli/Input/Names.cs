using System.CommandLine;
using System.CommandLine.Parsing;

namespace Muster.Cli.Input;

/// <summary>Arguments that name a template or a session, and so become part of a route.</summary>
internal static class Names
{
    public static Argument<string> Template() => Argument("TEMPLATE", "The template's name");

    public static Argument<string> Session() =>
        Argument("SESSION", "The session's name or id, a template with one session, or a pool's slot such as worker~3");

    public static Option<Guid?> SnapshotOption(string description) => new("--snapshot")
    {
        Description = description,
        HelpName = "ID",
        CustomParser = result =>
        {
            if (Guid.TryParse(result.Tokens[0].Value, out var id)) return id;
            result.AddError("--snapshot takes a whole id, as 'muster session snapshots' prints it.");
            return null;
        },
    };

    public static Option<string?> TemplateOption(string description)
    {
        var option = new Option<string?>("--template") { Description = description, HelpName = "TEMPLATE" };
        option.Validators.Add(Check);
        return option;
    }

    private static Argument<string> Argument(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        argument.Validators.Add(Check);
        return argument;
    }

    // An unset shell variable would otherwise call another route, or lift a filter.
    private static void Check(SymbolResult result)
    {
        if (result.Tokens is [{ Value: var text }] && text.Trim('.', ' ') == "") result.AddError($"'{text}' is not a name.");
    }
}
