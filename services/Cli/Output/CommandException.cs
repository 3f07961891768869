namespace Muster.Cli.Output;

/// <summary>Ends a command with its message as one line on stderr.</summary>
internal class CommandException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    public int ExitCode { get; init; } = ExitCodes.Failure;

    /// <summary>More lines to print under the message.</summary>
    public IReadOnlyList<string> Details { get; init; } = [];

    public static CommandException Usage(string message) => new(message) { ExitCode = ExitCodes.Usage };

    /// <summary>For a message that may end in a program's output, such as a stack trace, which needs its line breaks.</summary>
    public static CommandException OfLines(string text)
    {
        var lines = text.Split('\n');
        return new(lines[0]) { Details = [.. lines[1..].Select(line => $"  {line}")] };
    }
}
