using System.CommandLine;
using System.Text.Json.Nodes;
using Muster.Cli.Output;
using Muster.Contracts.Comparisons;

namespace Muster.Cli.Comparisons;

/// <summary>The options that turn <c>job submit</c> and <c>job run</c> into a comparison.</summary>
internal sealed class ComparisonOptions
{
    private readonly Option<Variation?> vary = new("--vary")
    {
        Description = "Compare these values of one key of the config, wait, and print their ranking",
        HelpName = "KEY=A,B,C",
        Arity = ArgumentArity.OneOrMore,
        CustomParser = result =>
        {
            try
            {
                return result.Tokens is [var only]
                    ? Variation.Parse(only.Value)
                    : throw new FormatException("is given twice, but a comparison varies one key. Its values may be objects.");
            }
            catch (FormatException ex)
            {
                result.AddError($"--vary {ex.Message}");
                return null;
            }
        },
    };

    private readonly Option<string?> maximise = GoalOption("--maximise", "--maximize", "highest");
    private readonly Option<string?> minimise = GoalOption("--minimise", "--minimize", "lowest");

    public CsvOption Csv { get; } = new();

    public IEnumerable<Option> All => [vary, maximise, minimise, Csv.Option];

    /// <summary>Whether the command line asks for a comparison. It is refused if it asks for only half of one.</summary>
    public bool IsAsked(ParseResult parsed)
    {
        var given = All.Where(option => parsed.GetResult(option) is not null).ToList();
        if (given is []) return false;
        if (!given.Contains(vary)) throw CommandException.Usage($"{given[0].Name} goes with --vary KEY=A,B,C.");

        return given.Contains(maximise) != given.Contains(minimise)
            ? true
            : throw CommandException.Usage("Say which is best, with either --maximise METRIC or --minimise METRIC.");
    }

    /// <summary>Makes the body of <c>POST /api/jobs</c> into that of <c>POST /api/comparisons</c>.</summary>
    public void Apply(ParseResult parsed, JsonObject job)
    {
        if (job["targetError"] is not null)
        {
            throw CommandException.Usage("A comparison stops when it has a winner, and takes no target error.");
        }

        var variation = parsed.GetRequiredValue(vary)!;
        var (goal, option) = parsed.GetResult(maximise) is null ? (Goal.Minimise, minimise) : (Goal.Maximise, maximise);
        job["key"] = variation.Key;
        job["values"] = new JsonArray([.. variation.Values.Select(value => value?.DeepClone())]);
        job["goal"] = Format.Name(goal);
        if (parsed.GetValue(option) is { } metric) job["metric"] = metric;
    }

    private static Option<string?> GoalOption(string name, string alias, string best) => new(name, alias)
    {
        Description = $"With --vary: the {best} mean is best. Leave the name out if there is one metric",
        HelpName = "METRIC",
        Arity = ArgumentArity.ZeroOrOne,
    };
}
