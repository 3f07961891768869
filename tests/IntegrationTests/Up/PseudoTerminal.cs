using Muster.TestSupport;

namespace Muster.IntegrationTests.Up;

/// <summary>Runs <c>muster</c> on a terminal of 30 rows and 100 columns, whose keyboard is standard input.</summary>
internal static class PseudoTerminal
{
    /// <summary>The last line, if the command left the terminal's modes as it found them.</summary>
    public const string Restored = "terminal restored: True";

    private const string Relay = """
        import fcntl, os, select, struct, subprocess, sys, termios
        outer, inner = os.openpty()
        fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", 30, 100, 0, 0))
        before = termios.tcgetattr(inner)
        command = subprocess.Popen(sys.argv[1:], stdin=inner, stdout=inner, stderr=inner)
        while (ready := select.select([0, outer], [], [], 0.05)[0]) or command.poll() is None:
            for source in ready:
                os.write(1 if source == outer else outer, os.read(source, 4096) or sys.exit(command.kill()))
        print("\nterminal restored:", termios.tcgetattr(inner) == before)
        sys.exit(command.returncode)
        """;

    public static ChildProcess Start(IEnumerable<string> arguments, Dictionary<string, string?> environment) =>
        ChildProcess.Start("python3", ["-c", Relay, "dotnet", Checkout.MusterDll, .. arguments], environment);

    public static async Task TypeAsync(this ChildProcess terminal, string keys)
    {
        await terminal.StandardInput.WriteAsync(keys);
        await terminal.StandardInput.FlushAsync();
    }
}
