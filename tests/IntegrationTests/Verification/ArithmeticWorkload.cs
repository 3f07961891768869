using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.IntegrationTests.Verification;

/// <summary>
/// The workload <c>test</c>: uniform numbers from (seed, k), each multiplied by what <paramref name="factor"/> says for its
/// chunk.
/// </summary>
internal sealed class ArithmeticWorkload(Func<ChunkAssignment, double>? factor = null) : IWorkload, IChunkRunner
{
    public string Name => "test";

    public static ChunkResult Compute(ChunkAssignment chunk, double factor = 1)
    {
        var statistics = new SampleStatistics();
        for (var k = 0; k < chunk.Iterations; k++)
        {
            statistics.Add(factor * new IterationRandom(chunk.Seed, chunk.SeedOffset + k).NextDouble());
        }

        return new(chunk.Iterations, new Dictionary<string, MetricSummary> { ["x"] = statistics.Summarise() });
    }

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

    public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct) => Compute(chunk, factor?.Invoke(chunk) ?? 1);
}
