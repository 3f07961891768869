using System.Globalization;

namespace Muster.TestSupport;

/// <summary>The machine's living processes, as any local user sees them.</summary>
public static class ProcessTable
{
    public sealed record Entry(int Id, int ParentId, int GroupId, string CommandLine);

    public static async Task<IReadOnlyList<Entry>> ReadAsync()
    {
        await using var ps = ChildProcess.Start(
            "ps", ["-A", "-ww", "-o", "stat=", "-o", "pid=", "-o", "ppid=", "-o", "pgid=", "-o", "args="]);
        if (await ps.WaitForExitAsync() != 0) throw new InvalidOperationException($"ps failed: {ps.Output}");
        return
        [
            .. ps.StandardOutput.Split('\n')
                .Select(line => line.Split(' ', 5, StringSplitOptions.RemoveEmptyEntries))
                // One that ends while ps reads it has the group -1, which is printed as if it had no sign.
                .Where(columns => columns[0][0] is not ('Z' or 'X') && int.TryParse(columns[3], out _))
                .Select(columns => new Entry(Number(columns[1]), Number(columns[2]), Number(columns[3]), columns[4])),
        ];
    }

    /// <summary>A process, its children, and theirs.</summary>
    public static async Task<IReadOnlyList<Entry>> FamilyOfAsync(int processId)
    {
        var all = await ReadAsync();
        var family = all.Where(entry => entry.Id == processId).ToList();
        for (var i = 0; i < family.Count; i++) family.AddRange(all.Where(entry => entry.ParentId == family[i].Id));
        return family;
    }

    /// <summary>
    /// Kills a process and its descendants. <c>Process.Kill(entireProcessTree: true)</c> does too, but reads the state of every
    /// thread on the machine several times over, which is dear with a hundred servers running.
    /// </summary>
    public static async Task KillFamilyAsync(int processId)
    {
        // All are stopped first, so that none forks a child that the table would miss.
        List<int> stopped = [], found = [processId];
        try
        {
            while (found.Count > 0)
            {
                foreach (var id in found) Signals.SendIfAlive(id, Signal.SIGSTOP);
                stopped.AddRange(found);
                found = [.. (await FamilyOfAsync(processId)).Select(entry => entry.Id).Except(stopped)];
            }
        }
        finally
        {
            foreach (var id in stopped) Signals.SendIfAlive(id, Signal.SIGKILL);
        }
    }

    /// <summary>Those of <paramref name="processes"/> that are still alive.</summary>
    public static async Task<IReadOnlyList<Entry>> SurvivorsAsync(IEnumerable<Entry> processes) =>
        [.. (await ReadAsync()).IntersectBy(processes.Select(entry => entry.Id), entry => entry.Id)];

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
