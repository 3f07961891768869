using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.IntegrationTests.Stack;

/// <summary>The workload <c>test</c>, whose chunks run until they are cancelled.</summary>
public sealed class BlockingWorkload : IWorkload, IChunkRunner
{
    private int running;

    public string Name => "test";

    public int Running => Volatile.Read(ref running);

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

    public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
    {
        Interlocked.Increment(ref running);
        ct.WaitHandle.WaitOne();
        Interlocked.Decrement(ref running);
        throw new OperationCanceledException(ct);
    }
}
