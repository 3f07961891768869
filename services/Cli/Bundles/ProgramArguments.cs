using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Programs;

namespace Muster.Cli.Bundles;

/// <summary>The command after <c>--</c>, which makes a job run the user's own program, and the options that go with it.</summary>
internal sealed class ProgramArguments
{
    private readonly Argument<string[]> command = new("COMMAND")
    {
        Description = "Your own program, last and after --, such as: -- python3 price.py. The current folder is uploaded",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<string?> folder =
        new("--folder") { Description = "Upload this folder instead of the current one", HelpName = "DIR" };

    private readonly Option<bool> stayAlive =
        new("--stay-alive") { Description = "The program serves chunk after chunk, in JSON lines" };

    /// <summary>They go after the job file, whose place the parser fills first.</summary>
    public IEnumerable<Symbol> All => [command, folder, stayAlive];

    /// <summary>The job file, if one is named. The parser takes the command's first word for it otherwise.</summary>
    public string? JobFileOf(ParseResult parsed, Argument<string?> jobFile)
    {
        string[] words = [.. new[] { parsed.GetValue(jobFile) }.OfType<string>(), .. parsed.GetValue(command) ?? []];
        return words[..^CommandOf(parsed).Length] switch
        {
            [] => null,
            [['-', _, ..] option, ..] => throw CommandException.Usage(ParseProblem.NotAnOption(option)),
            [var file] => file,
            [_, ['-', '-', ..] option, ..] => throw CommandException.Usage(ParseProblem.NotAnOption(option)),
            var stray =>
                throw CommandException.Usage(
                    $"A job has one file. To run a program, put -- before it: -- {string.Join(' ', stray)}"),
        };
    }

    /// <summary>If there is a command, uploads the folder and wraps the job's config, which stays the program's own.</summary>
    public async Task ApplyAsync(ClientRun run, JsonObject job, CancellationToken ct)
    {
        var (words, path, staysAlive) = (CommandOf(run.Parsed), run.Parsed.GetValue(folder), run.Parsed.GetValue(stayAlive));
        if (words is [])
        {
            var wantsProgram = path is not null || staysAlive
                || run.Parsed.Tokens.Any(token => token.Type == TokenType.DoubleDash);
            if (wantsProgram) throw CommandException.Usage("Name the program after --, such as: -- python3 price.py");
            return;
        }

        if (ProgramConfig.FindFault(words) is { } fault) throw CommandException.Usage($"The command {fault}.");
        if (job["workload"]?.ToString() is { } other and not ProgramConfig.Workload)
        {
            throw CommandException.Usage($"A job runs the workload '{other}' or the command after --, but not both.");
        }

        var hash = await new BundleUploader(run.Client, run.Terminal).UploadAsync(path is null or "" ? "." : path, ct);
        job["config"] = new JsonObject
        {
            ["bundle"] = hash,
            ["command"] = JsonSerializer.SerializeToNode(words),
            ["mode"] =
                JsonSerializer.SerializeToNode(staysAlive ? ProgramMode.StayAlive : ProgramMode.PerChunk, WireJson.Options),
            ["config"] = job["config"]?.DeepClone() ?? new JsonObject(),
        };
    }

    public static string[] CommandOf(ParseResult parsed) =>
        [.. parsed.Tokens.SkipWhile(token => token.Type != TokenType.DoubleDash).Skip(1).Select(token => token.Value)];
}
