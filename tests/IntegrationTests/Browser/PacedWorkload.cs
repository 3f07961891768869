using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Verification;
using Muster.Node.Workloads;

namespace Muster.IntegrationTests.Browser;

/// <summary>The workload <c>test</c>, whose chunks finish only as far as the test allows.</summary>
internal sealed class PacedWorkload : IWorkload, IChunkRunner
{
    private long allowed;

    public string Name => "test";

    /// <summary>By position and not by count, so that a chunk which runs twice changes nothing.</summary>
    public void AllowUpTo(long iteration) => Volatile.Write(ref allowed, iteration);

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

    public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
    {
        while (chunk.SeedOffset >= Volatile.Read(ref allowed))
        {
            if (ct.WaitHandle.WaitOne(20)) throw new OperationCanceledException(ct);
        }

        return ArithmeticWorkload.Compute(chunk);
    }
}
