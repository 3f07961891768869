using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>Gives one process the last core, and keeps the benchmark and all else that it has started on the others.</summary>
internal sealed class ReservedCore(List<int> cores) : IAsyncDisposable
{
    public static async Task<ReservedCore> ForAsync(int processId)
    {
        var cores = Usage.AllowedCores();
        foreach (var process in await ProcessTable.FamilyOfAsync(Environment.ProcessId))
        {
            await ConfineAsync(process.Id, process.Id == processId || cores.Count == 1 ? cores[^1..] : cores[..^1]);
        }

        return new(cores);
    }

    /// <summary>Later scenarios' processes inherit the benchmark's cores.</summary>
    public async ValueTask DisposeAsync() => await ConfineAsync(Environment.ProcessId, cores);

    private static async Task ConfineAsync(int processId, List<int> cores)
    {
        await using var taskset =
            ChildProcess.Start("taskset", ["--all-tasks", "--cpu-list", "--pid", string.Join(',', cores), $"{processId}"]);
        await taskset.WaitForExitAsync();
    }
}
