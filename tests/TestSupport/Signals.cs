using System.Diagnostics;

namespace Muster.TestSupport;

public enum Signal { SIGINT, SIGTERM, SIGHUP, SIGKILL, SIGSTOP, SIGCONT }

public static class Signals
{
    /// <summary>Signals a process that the test started, or with a negative id its process group.</summary>
    public static void Send(int processId, Signal signal)
    {
        // By name, through the shell, because the numbers differ between Linux and macOS.
        var name = signal.ToString()["SIG".Length..];
        using var kill = Process.Start(new ProcessStartInfo("/bin/sh", ["-c", $"kill -s {name} -- {processId}"])
        {
            RedirectStandardError = true,
        })!;
        var complaint = kill.StandardError.ReadToEnd();
        kill.WaitForExit();
        if (kill.ExitCode != 0) throw new InvalidOperationException($"Could not send {signal} to {processId}: {complaint}");
    }

    public static void SendIfAlive(int processId, Signal signal)
    {
        try
        {
            Send(processId, signal);
        }
        catch (InvalidOperationException)
        {
            // It ended by itself, as a server's children do.
        }
    }
}
