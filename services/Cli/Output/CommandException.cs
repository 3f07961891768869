namespace Muster.Cli.Output;

/// <summary>Ends a command with its message as one line on stderr.</summary>
internal class CommandException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    public int ExitCode { get; init; } = ExitCodes.Failure;
}
