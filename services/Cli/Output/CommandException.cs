namespace Muster.Cli.Output;

/// <summary>Ends a command with its message as one line on stderr.</summary>
internal class CommandException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    public int ExitCode { get; init; } = ExitCodes.Failure;

    /// <summary>More lines to print under the message.</summary>
    public IReadOnlyList<string> Details { get; init; } = [];

    public static CommandException Usage(string message) => new(message) { ExitCode = ExitCodes.Usage };
}
