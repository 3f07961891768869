using System.Text;
using Muster.Cli.Output;
using Spectre.Console;

namespace Muster.Cli.Accounts;

/// <summary>
/// Reads passwords and tokens: unseen from a terminal, or a line each from a pipe. Never from a flag, which others can read.
/// </summary>
internal sealed class SecretInput(Terminal terminal, Stream stdin) : IDisposable
{
    private readonly StreamReader piped = new(stdin, Encoding.UTF8, detectEncodingFromByteOrderMarks: true, leaveOpen: true);

    private IAnsiConsole? Keyboard => Console.IsInputRedirected ? null : terminal.Screen;

    public async Task<string> ReadAsync(string what, CancellationToken ct) => Keyboard is { } keyboard
        ? await new TextPrompt<string>($"{what}:").Secret(mask: null).AllowEmpty().ShowAsync(keyboard, ct)
        // Reading a pipe blocks where no token can reach it; Ctrl+C must still work.
        : await Task.Run(piped.ReadLine, ct).WaitAsync(ct)
            ?? throw new CommandException($"{what} is missing: give it as a line on standard input.");

    /// <summary>A person types it twice, since a slip could not be seen.</summary>
    public async Task<string> ReadNewPasswordAsync(CancellationToken ct)
    {
        var password = await ReadAsync("New password", ct);
        return Keyboard is null || password == await ReadAsync("Again", ct)
            ? password
            : throw new CommandException("The two passwords differ.");
    }

    public void Dispose() => piped.Dispose();
}
