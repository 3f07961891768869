using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.Node.Chunks;

/// <summary>Prepared workloads, so that a config is fetched and read once however many chunks use it.</summary>
/// <param name="fetchConfig">Gives a config's bytes by its hash, or null if it cannot.</param>
internal sealed class RunnerCache(IReadOnlyList<IWorkload> workloads, Func<string, CancellationToken, Task<byte[]?>> fetchConfig)
    : IDisposable
{
    /// <summary>Beyond this many, the least recently used go. One that is still being prepared always stays.</summary>
    public const int Capacity = 32;

    private readonly Lock gate = new();
    private readonly Dictionary<(string Workload, string ConfigHash), Entry> entries = [];
    private readonly CancellationTokenSource disposed = new();
    private long uses;

    /// <summary>A task from <see cref="For"/> has completed.</summary>
    public event Action? Prepared;

    /// <summary>
    /// Fails if the workload is unknown or refuses the config. Gives null if the config or bundle could not be fetched, which is
    /// no fault of the chunk's; the next chunk tries again.
    /// </summary>
    public Task<IChunkRunner?> For(ChunkAssignment chunk)
    {
        lock (gate)
        {
            var key = (chunk.Workload, chunk.ConfigHash);
            if (!entries.TryGetValue(key, out var entry) || !entry.IsWorthKeeping)
            {
                entries.Remove(key);
                MakeRoom();
                entries[key] = entry = new Entry(StartPreparing(chunk));
            }

            entry.LastUse = ++uses;
            return entry.Runner;
        }
    }

    public void Dispose()
    {
        disposed.Cancel();
        disposed.Dispose();
    }

    private void MakeRoom()
    {
        if (entries.Count < Capacity) return;
        var idle = entries.Where(entry => entry.Value.Runner.IsCompleted).OrderBy(entry => entry.Value.LastUse);
        foreach (var (key, _) in idle.Take(entries.Count - Capacity + 1).ToList()) entries.Remove(key);
    }

    private Task<IChunkRunner?> StartPreparing(ChunkAssignment chunk)
    {
        var ct = disposed.Token;
        var runner = Task.Run(async () =>
        {
            var workload = workloads.FirstOrDefault(workload => workload.Name == chunk.Workload)
                ?? throw new WorkloadException($"This node has no workload named '{chunk.Workload}'.");
            var prepared = await fetchConfig(chunk.ConfigHash, ct) is { } config ? workload.Prepare(config) : null;
            return prepared is IFetchingRunner fetching && !await fetching.FetchAsync(ct) ? null : prepared;
        });
        _ = runner.ContinueWith(_ => Prepared?.Invoke(), TaskScheduler.Default);
        return runner;
    }

    private sealed class Entry(Task<IChunkRunner?> runner)
    {
        public Task<IChunkRunner?> Runner { get; } = runner;

        public long LastUse { get; set; }

        /// <summary>A bad config stays bad. Any other failure may pass.</summary>
        public bool IsWorthKeeping => Runner.IsCompletedSuccessfully
            ? Runner.Result is not (null or IFetchingRunner { IsFetched: false })
            : !Runner.IsCompleted || Runner.Exception?.InnerException is WorkloadException { MayPass: false };
    }
}
