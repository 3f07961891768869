using System.Diagnostics;
using System.Globalization;

namespace Muster.Benchmarks.Rig;

/// <summary>What a process uses, as Linux counts it.</summary>
internal static class Usage
{
    /// <summary>Pages that processes share are divided among them, so these can be added up.</summary>
    public static double ShareMegabytes(int processId) => Read(processId, "smaps_rollup", "Pss:");

    public static double ResidentMegabytes(int processId) => Read(processId, "status", "VmRSS:");

    public static double PeakMegabytes(int processId) => Read(processId, "status", "VmHWM:");

    /// <summary>The hard limit, to which .NET raises its own.</summary>
    public static long MaxOpenFiles() => long.Parse(
        File.ReadLines("/proc/self/limits").Single(line => line.StartsWith("Max open files", StringComparison.Ordinal))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)[^2],
        CultureInfo.InvariantCulture);

    public static List<int> AllowedCores()
    {
        using var self = Process.GetCurrentProcess();
        var mask = OperatingSystem.IsLinux() ? (long)self.ProcessorAffinity : 1;
        return [.. Enumerable.Range(0, 64).Where(core => ((mask >> core) & 1) == 1)];
    }

    public static TimeSpan ProcessorTime(int processId)
    {
        using var process = Process.GetProcessById(processId);
        return process.TotalProcessorTime;
    }

    /// <returns>Gives the share of all cores' time since now that a virtual machine's host gave to others.</returns>
    public static Func<double> WatchStolenTime()
    {
        const int Steal = 7;
        var before = ReadTicks();
        return () =>
        {
            long[] since = [.. ReadTicks().Zip(before, (now, then) => now - then)];
            return Math.Round(100.0 * since[Steal] / since.Sum(), 1);
        };

        static long[] ReadTicks() => Array.ConvertAll(
            File.ReadLines("/proc/stat").First().Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..(Steal + 2)], long.Parse);
    }

    private static double Read(int processId, string file, string label)
    {
        var line = File.ReadLines($"/proc/{processId}/{file}").First(line => line.StartsWith(label, StringComparison.Ordinal));
        return Math.Round(double.Parse(line[label.Length..^"kB".Length], CultureInfo.InvariantCulture) / 1024);
    }
}
