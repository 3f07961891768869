using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.FaultNode;

/// <summary>One random number an iteration, so that a chunk of one does nothing, and returns five numbers.</summary>
public sealed class EmptyWorkload : IWorkload, IChunkRunner
{
    public const string WorkloadName = "empty";

    public string Name => WorkloadName;

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

    public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
    {
        var samples = new SampleStatistics();
        for (var k = chunk.SeedOffset; k < chunk.SeedOffset + chunk.Iterations; k++)
        {
            samples.Add(new IterationRandom(chunk.Seed, k).NextDouble());
        }

        return new(chunk.Iterations, new Dictionary<string, MetricSummary> { ["value"] = samples.Summarise() });
    }
}
