using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.FaultNode;

/// <summary>
/// Costs almost nothing to compute, yet its numbers use every bit and differ widely in size. So a chunk that is missing, counted
/// twice or merged out of order shows in the result.
/// </summary>
public sealed class DiceWorkload : IWorkload, IChunkRunner
{
    public const string WorkloadName = "dice";

    public string Name => WorkloadName;

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

    public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
    {
        var (even, skewed) = (new SampleStatistics(), new SampleStatistics());
        for (var k = chunk.SeedOffset; k < chunk.SeedOffset + chunk.Iterations; k++)
        {
            var random = new IterationRandom(chunk.Seed, k);
            even.Add(random.NextDouble() - 0.5);
            skewed.Add(1 / (random.NextDouble() + 1e-6));
        }

        return new(
            chunk.Iterations,
            new Dictionary<string, MetricSummary> { ["even"] = even.Summarise(), ["skewed"] = skewed.Summarise() });
    }
}
