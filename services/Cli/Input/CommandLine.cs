using System.CommandLine;
using System.CommandLine.Invocation;
using Muster.Cli.Output;

namespace Muster.Cli.Input;

/// <summary>Runs a command line, and turns every way in which it can fail into a line on stderr and an exit code.</summary>
internal static class CommandLine
{
    private const string DebugVariable = "MUSTER_DEBUG";

    // By default "@name" reads more arguments from a file, which would turn a node's name into a path.
    private static readonly ParserConfiguration Parsing = new() { ResponseFileTokenReplacer = null };

    private static readonly InvocationConfiguration Invocation = new()
    {
        EnableDefaultExceptionHandler = false,

        // After Ctrl+C or SIGTERM. The default of 2 s would cut short a node that hands chunks back, or a database's shutdown.
        ProcessTerminationTimeout = TimeSpan.FromSeconds(60),
    };

    public static async Task<int> RunAsync(Command root, string[] args, Terminal terminal, CancellationToken ct = default)
    {
        var parsed = root.Parse(WithHelpAsOption(root, args), Parsing);
        if (parsed.Action is ParseErrorAction) return Refuse(parsed, terminal);

        try
        {
            return await parsed.InvokeAsync(Invocation, ct);
        }
        catch (OperationCanceledException)
        {
            return ExitCodes.Interrupted;
        }
        catch (Exception ex) when (Environment.GetEnvironmentVariable(DebugVariable) is null)
        {
            terminal.Say(ex is CommandException
                ? $"error: {ex.Message}"
                : $"error: {ex.Message} ({ex.GetType().Name}; set {DebugVariable}=1 for the stack trace)");
            foreach (var line in (ex as CommandException)?.Details ?? []) terminal.Say(line);
            return (ex as CommandException)?.ExitCode ?? ExitCodes.Failure;
        }
    }

    /// <summary>Reads <c>help job</c> and <c>job help</c> as <c>job --help</c>.</summary>
    internal static string[] WithHelpAsOption(Command root, string[] args) => args switch
    {
        [] => ["--help"],
        ["help", .. var command] => [.. command, "--help"],
        [var group, "help", .. var command] when root.Subcommands.Any(c => c.Name == group && c.Subcommands.Count > 0) =>
            [group, .. command, "--help"],
        _ => args,
    };

    // The library's own report puts the help text on stdout, where a script expects JSON.
    private static int Refuse(ParseResult parsed, Terminal terminal)
    {
        terminal.Say($"error: {ParseProblem.Of(parsed)} See '{PathOf(parsed.CommandResult.Command)} --help'.");
        return ExitCodes.Usage;
    }

    private static string PathOf(Command command) =>
        command.Parents.FirstOrDefault() is Command parent ? $"{PathOf(parent)} {command.Name}" : command.Name;
}
