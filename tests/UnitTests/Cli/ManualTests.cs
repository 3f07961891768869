using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using Muster.Cli;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.TestSupport;

namespace Muster.UnitTests.Cli;

/// <summary>Holds the help and the docs to the commands that there are.</summary>
public sealed partial class ManualTests
{
    private static readonly Terminal Silent = new(Stream.Null, TextWriter.Null);

    private static readonly string[] Pages =
    [
        .. Directory.GetFiles(Checkout.PathOf("docs"), "*.md")
            .Concat(Directory.GetDirectories(Checkout.PathOf("examples")).SelectMany(f => Directory.GetFiles(f, "README.md")))
            .Append(Checkout.PathOf("README.md"))
            .Select(File.ReadAllText),
    ];

    private readonly Command muster =
        CommandTree.Create(Silent, new ClientCommands(Silent, Stream.Null, _ => null, access => new(access)));

    [Fact]
    public void Every_command_line_in_a_shell_example_parses()
    {
        var lines = Pages.SelectMany(page => ShellBlock().Matches(page))
            .SelectMany(block => MusterLine().Matches(block.Value.Replace("\\\n", "")))
            .Select(line => SingleQuoted().Replace(line.Groups["arguments"].Value, "text"))
            .ToList();

        Assert.NotEmpty(lines);
        Assert.All(lines, line => Assert.Empty(muster.Parse([.. CommandLineParser.SplitCommandLine(line)]).Errors));
    }

    [Fact]
    public void Every_option_is_in_the_docs()
    {
        var named = Pages.SelectMany(page => OptionName().Matches(page)).Select(match => match.Value);

        Assert.Empty(Within(muster).OfType<Option>().Select(option => option.Name).Except(named));
    }

    [Fact]
    public void Every_command_option_and_argument_has_help() =>
        Assert.Empty(Within(muster).Where(symbol => string.IsNullOrEmpty(symbol.Description)).Select(symbol => symbol.Name));

    private static IEnumerable<Symbol> Within(Command command) =>
        [command, .. command.Options, .. command.Arguments, .. command.Subcommands.SelectMany(Within)];

    [GeneratedRegex("```sh\n.*?```", RegexOptions.Singleline)]
    private static partial Regex ShellBlock();

    [GeneratedRegex(@"(^|\| |\$\()(muster|infra/run) (?<arguments>("".*?""|[^#|)\n])+)", RegexOptions.Multiline)]
    private static partial Regex MusterLine();

    [GeneratedRegex("'.*?'")]
    private static partial Regex SingleQuoted();

    [GeneratedRegex("--[a-z-]+")]
    private static partial Regex OptionName();
}
