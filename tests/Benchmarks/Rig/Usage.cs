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

    public static TimeSpan ProcessorTime(int processId)
    {
        using var process = Process.GetProcessById(processId);
        return process.TotalProcessorTime;
    }

    private static double Read(int processId, string file, string label)
    {
        var line = File.ReadLines($"/proc/{processId}/{file}").First(line => line.StartsWith(label, StringComparison.Ordinal));
        return Math.Round(double.Parse(line[label.Length..^"kB".Length], CultureInfo.InvariantCulture) / 1024);
    }
}
