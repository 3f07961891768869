using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Postgres;

/// <summary>
/// PostgreSQL will not start while any process has the id in its <c>postmaster.pid</c>, even a stranger that was given
/// that id after a crash or a reboot.
/// </summary>
internal static class PostmasterPidFile
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(GuardedProcess.GraceSeconds + 5);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(25);

    /// <summary>The file records whole seconds, and the system's idea of a process's start is no more exact.</summary>
    private const int StartTimeSlackSeconds = 2;

    /// <summary>
    /// Lets the server of an owner that has died finish stopping, then removes what is left of the file. Two servers still cannot
    /// share the data: PostgreSQL also refuses to start while any process is attached to the folder's shared memory.
    /// </summary>
    public static async Task ClearAsync(string dataFolder, TimeProvider time, CancellationToken ct)
    {
        var path = Path.Combine(dataFolder, "postmaster.pid");
        var since = time.GetTimestamp();
        while (WriterIsRunning(path) && time.GetElapsedTime(since) < Patience) await Task.Delay(PollInterval, time, ct);
        File.Delete(path);
    }

    private static bool WriterIsRunning(string path)
    {
        try
        {
            if (File.ReadAllLines(path) is not [var idLine, _, var startLine, ..]
                || !int.TryParse(idLine, CultureInfo.InvariantCulture, out var id)
                || !long.TryParse(startLine, CultureInfo.InvariantCulture, out var startedAt))
            {
                return false;
            }

            // A process that took over the id began after the file was written. One without memory is dead and not yet reaped.
            using var process = Process.GetProcessById(id);
            return process is { ProcessName: "postgres", WorkingSet64: > 0 }
                && new DateTimeOffset(process.StartTime).ToUnixTimeSeconds() <= startedAt + StartTimeSlackSeconds;
        }
        catch (Exception ex)
            when (ex is FileNotFoundException or ArgumentException or InvalidOperationException or Win32Exception)
        {
            return false;
        }
    }
}
