using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Input;

internal static class PromptText
{
    public const string Help = "What to tell the agent, or - to read it from standard input";

    /// <summary>Leaves room for UTF-16 and CRLF. The server holds the decoded prompt to its own limit.</summary>
    private const int MaxBytes = 4 * SessionLimits.MaxPromptBytes;

    public static async Task<string> ReadAsync(string argument, Stream stdin, CancellationToken ct)
    {
        if (argument != JsonFile.StandardInput) return argument;

        try
        {
            // Reading a pipe blocks where no token can reach it; Ctrl+C must still work.
            return JsonText.Decode(await Task.Run(() => BoundedInput.Read(stdin, MaxBytes), ct).WaitAsync(ct)).TrimEnd('\n');
        }
        catch (Exception ex) when (ex is IOException or FormatException)
        {
            throw new CommandException($"Cannot read the prompt from standard input: {ex.Message}", ex);
        }
    }
}
