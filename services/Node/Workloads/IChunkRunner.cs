using Muster.Contracts.Nodes;

namespace Muster.Node.Workloads;

/// <summary>A workload with its config read.</summary>
public interface IChunkRunner
{
    /// <summary>Computes a chunk on the calling thread. Several threads may call it at once.</summary>
    /// <exception cref="OperationCanceledException"><paramref name="ct"/> fired.</exception>
    ChunkResult Run(ChunkAssignment chunk, CancellationToken ct);
}
