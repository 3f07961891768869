namespace Muster.Cli.Output;

/// <summary>Ends a command with its message as one line on stderr, and exit code 1.</summary>
internal class CommandException(string message, Exception? innerException = null) : Exception(message, innerException);
