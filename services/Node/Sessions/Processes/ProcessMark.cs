using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Microsoft.Win32.SafeHandles;
using Muster.Node.Sandbox;

namespace Muster.Node.Sessions.Processes;

/// <summary>
/// A random number that all of a command's descendants carry, as their limit on file locks. Linux has not enforced that limit
/// since 2.4, but still hands it down and shows it in /proc. Unlike a parent, a process group or a variable, it survives a
/// daemon's double fork, <c>setsid</c> and <c>env -i</c>; unlike a pid, it never passes to a stranger. Other systems find nothing
/// by it.
/// </summary>
internal readonly record struct ProcessMark(long Value)
{
    private const string LimitName = "Max file locks";
    private const int PidfdOpen = 434;
    private const int PidfdSendSignal = 424;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(25);

    /// <summary>Marks the shell that runs it. Bash and dash name the limit differently.</summary>
    public string ShellLine => $"{{ ulimit -S -x {Value} || ulimit -S -w {Value}; }} 2>/dev/null";

    public static ProcessMark Create() => new((BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) >>> 3) | (1L << 61));

    /// <summary>Sends SIGTERM, and returns once they are all gone or the grace is over.</summary>
    public async Task TerminateAsync(TimeSpan grace, TimeProvider time)
    {
        var started = time.GetTimestamp();

        // What they start from now on is part of their cleaning up, and is signalled only if it outlives them all.
        for (var left = Signal(Posix.SigTerm); left.Count > 0 && time.GetElapsedTime(started) < grace;)
        {
            await Task.Delay(PollInterval, time);
            if (!left.Exists(IsOn)) left = Signal(Posix.SigTerm);
        }
    }

    /// <summary>
    /// Returns once they are all gone. It looks again each time, since one may have forked just before it was hit.
    /// </summary>
    public async Task KillAsync(TimeProvider time)
    {
        while (Signal(Posix.SigKill).Count > 0) await Task.Delay(PollInterval, time);
    }

    /// <returns>The processes that were reached.</returns>
    private List<int> Signal(int signal)
    {
        if (!OperatingSystem.IsLinux()) return [];
        var mark = this;
        List<int> marked =
        [
            .. Directory.EnumerateDirectories("/proc")
                .Select(path => int.TryParse(Path.GetFileName(path), CultureInfo.InvariantCulture, out var id) ? id : 0)
                .Where(id => id > 0 && mark.IsOn(id)),
        ];
        return marked.FindAll(id => mark.Signal(id, signal));
    }

    /// <summary>A pidfd stays with its process, so if the mark is there once it is open, no other can get the signal.</summary>
    private bool Signal(int processId, int signal)
    {
        var descriptor = SystemCall(PidfdOpen, processId, 0, 0, 0);

        // Before Linux 5.3, and under some containers' filters, there is only the pid.
        if (descriptor < 0) return IsOn(processId) && Posix.Signal(processId, signal);
        using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
        return IsOn(processId) && SystemCall(PidfdSendSignal, descriptor, signal, 0, 0) == 0;
    }

    private bool IsOn(int processId)
    {
        try
        {
            var limit = File.ReadLines($"/proc/{processId}/limits")
                .FirstOrDefault(line => line.StartsWith(LimitName, StringComparison.Ordinal));
            if (limit?.Contains($" {Value} ", StringComparison.Ordinal) is not true) return false;

            // A zombie has ended, unless it is only the first of several threads.
            var status = File.ReadAllText($"/proc/{processId}/status");
            return !status.Contains("\nState:\tZ", StringComparison.Ordinal)
                || !status.Contains("\nThreads:\t1\n", StringComparison.Ordinal);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    [DllImport("libc", EntryPoint = "syscall")]
    private static extern nint SystemCall(nint number, nint first, nint second, nint third, nint fourth);
}
