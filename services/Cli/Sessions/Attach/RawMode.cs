using System.Runtime.InteropServices;
using Muster.Cli.Output;

namespace Muster.Cli.Sessions.Attach;

/// <summary>Hands this terminal over to another program: every key unprocessed, and the whole screen.</summary>
internal sealed class RawMode : IDisposable
{
    private const int StandardInput = 0;
    private const int Now = 0;

    /// <summary>A termios is laid out differently on each system, so it is passed around unread, with room to spare.</summary>
    private const int TermiosBytes = 256;

    /// <summary>Undoes the application keypad that .NET turns on.</summary>
    private const string Enter = "\e[?1l\e>";

    /// <summary>What a program may leave on: mouse reports, bracketed paste, key encodings, margins, colours.</summary>
    private const string Leave =
        "\e[?1000l\e[?1002l\e[?1003l\e[?1006l\e[?1004l\e[?2004l\e[?2026l\e[<u\e[>4m\e[?1l\e>\e[4l\e[?7h\e[r\e(B\e[0m\e[0 q"
        + "\e[?25h\e[?1049l" + ToNewLine;

    /// <summary>The program's last screen stays in view, and the cursor could be anywhere in it.</summary>
    private const string ToNewLine = "\e[999;1H\n";

    private readonly byte[] saved = new byte[TermiosBytes];
    private readonly Terminal terminal;
    private readonly PosixSignalRegistration quit;

    public RawMode(Terminal terminal)
    {
        this.terminal = terminal;
        if (GetAttributes(StandardInput, saved) != 0) throw new CommandException("Standard input is not a terminal.");

        // The other signals that end a command cancel it, and so reach Dispose.
        quit = PosixSignalRegistration.Create(PosixSignal.SIGQUIT, _ => Restore());
        byte[] raw = [.. saved];
        MakeRaw(raw);
        _ = SetAttributes(StandardInput, Now, raw);
        terminal.WriteRaw(Enter);
    }

    public void Dispose()
    {
        quit.Dispose();
        Restore();
    }

    [DllImport("libc", EntryPoint = "tcgetattr")]
    private static extern int GetAttributes(int file, [Out] byte[] termios);

    [DllImport("libc", EntryPoint = "tcsetattr")]
    private static extern int SetAttributes(int file, int when, byte[] termios);

    [DllImport("libc", EntryPoint = "cfmakeraw")]
    private static extern void MakeRaw([In, Out] byte[] termios);

    // It fails only if the terminal has gone, and then there is nothing to write to either.
    private void Restore()
    {
        if (SetAttributes(StandardInput, Now, saved) == 0) terminal.WriteRaw(Leave);
    }
}
