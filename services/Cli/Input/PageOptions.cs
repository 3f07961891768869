using System.CommandLine;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Input;

/// <summary>The options of a command that prints one page of a list.</summary>
internal sealed class PageOptions(int defaultLimit)
{
    private readonly Option<long?> limit =
        Count.Option("--limit", $"How many to list [default: {defaultLimit}]", 1, Limits.MaxPageSize);

    private readonly Option<string?> cursor = new("--cursor") { Description = "Go on from an earlier page", HelpName = "CURSOR" };

    public IEnumerable<Option> All => [limit, cursor];

    public int Limit(ParseResult parsed) => (int)(parsed.GetValue(limit) ?? defaultLimit);

    public string? Cursor(ParseResult parsed) => parsed.GetValue(cursor);

    public static void Print<T>(Terminal terminal, Page<T> page, string whenEmpty, string[] header, Func<T, string[]> row)
    {
        if (page.Items.Count == 0) terminal.Say(whenEmpty);
        else terminal.PrintTable([header, .. page.Items.Select(row)]);

        if (page.Next is not null) terminal.Say($"There are more: add --cursor {page.Next}");
    }
}
