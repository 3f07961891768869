using System.Collections.Concurrent;
using System.Text;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Node;

/// <summary>
/// A workload that does what a chunk's id says. One that starts with "slow" runs until it is released or cancelled, and one that
/// starts with "deaf" until it is released.
/// </summary>
internal sealed class GatedWorkload : IWorkload, IChunkRunner
{
    public const string WorkloadName = "gated";

    private readonly ConcurrentDictionary<string, TaskCompletionSource> gates = new();

    public string Name => WorkloadName;

    public ConcurrentQueue<string> Configs { get; } = new();

    public ConcurrentQueue<string> Started { get; } = new();

    public ConcurrentQueue<string> Cancelled { get; } = new();

    public void Release(string chunkId) => Gate(chunkId).SetResult();

    public Task StartedAsync(string chunkId) => Eventually.TrueAsync(() => Started.Contains(chunkId));

    public Task CancelledAsync(string chunkId) => Eventually.TrueAsync(() => Cancelled.Contains(chunkId));

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config)
    {
        Configs.Enqueue(Encoding.UTF8.GetString(config.Span));
        return config.Span.SequenceEqual("\"bad\""u8) ? throw new WorkloadException("The config is bad.") : this;
    }

    public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
    {
        Started.Enqueue(chunk.Id);
        try
        {
            if (chunk.Id.StartsWith("slow", StringComparison.Ordinal)) Gate(chunk.Id).Task.Wait(ct);
            if (chunk.Id.StartsWith("deaf", StringComparison.Ordinal)) Gate(chunk.Id).Task.Wait(CancellationToken.None);
        }
        catch (OperationCanceledException)
        {
            Cancelled.Enqueue(chunk.Id);
            throw;
        }

        var value = chunk.Id switch
        {
            "crash" => throw new InvalidOperationException("It crashed."),
            "nan" => double.NaN,
            _ => 0.1 + 0.2,
        };
        return new(chunk.Iterations, new Dictionary<string, MetricSummary> { ["x"] = new(value, 0, value, value) });
    }

    private TaskCompletionSource Gate(string chunkId) => gates.GetOrAdd(chunkId, _ => new());
}
