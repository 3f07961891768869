using System.Globalization;

namespace Muster.Node.Sandbox;

/// <summary>Reads a process's family from /proc. Where there is none, as on macOS, it finds nothing.</summary>
internal static class ProcessTree
{
    /// <summary>The resident memory of a process and its descendants, added up.</summary>
    public static long ResidentBytes(int processId)
    {
        var pages = 0L;
        var pending = new Queue<string>([processId.ToString(CultureInfo.InvariantCulture)]);
        while (pending.TryDequeue(out var id))
        {
            try
            {
                foreach (var thread in Directory.EnumerateDirectories($"/proc/{id}/task"))
                {
                    Array.ForEach(Words($"{thread}/children"), pending.Enqueue);
                }

                if (Words($"/proc/{id}/statm") is [_, var resident, ..])
                {
                    pages += long.Parse(resident, CultureInfo.InvariantCulture);
                }
            }
            catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
            {
                // It has ended meanwhile.
            }
        }

        return pages * Environment.SystemPageSize;
    }

    private static string[] Words(string file) => File.ReadAllText(file).Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
