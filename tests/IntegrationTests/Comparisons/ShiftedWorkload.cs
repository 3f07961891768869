using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.IntegrationTests.Comparisons;

/// <summary>
/// The workload <c>test</c>: its metric <c>x</c> is the config's <c>shift</c>, plus much luck that all variants share and a
/// little of their own. A shift that is not a number fails the job.
/// </summary>
internal sealed class ShiftedWorkload(params string[] moreMetrics) : IWorkload
{
    public string Name => "test";

    /// <summary>A liar's is not 1.</summary>
    public double Factor { get; init; } = 1;

    public ConcurrentBag<ChunkAssignment> Ran { get; } = [];

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) =>
        JsonNode.Parse(config.Span)!["shift"]!.AsValue().TryGetValue(out double shift)
            ? new Runner(this, shift, ["x", .. moreMetrics])
            : throw new WorkloadException("shift must be a number");

    private sealed class Runner(ShiftedWorkload workload, double shift, string[] metrics) : IChunkRunner
    {
        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
        {
            workload.Ran.Add(chunk);
            var samples = new SampleStatistics();
            for (var k = chunk.SeedOffset; k < chunk.SeedOffset + chunk.Iterations; k++)
            {
                var (shared, own) = (100 * Luck(chunk.Seed, k), Luck(BitConverter.DoubleToInt64Bits(shift), k));
                samples.Add(workload.Factor * (shift + shared + own));
            }

            return new(chunk.Iterations, metrics.ToDictionary(name => name, _ => samples.Summarise()));
        }

        private static double Luck(long seed, long k) => new IterationRandom(seed, k).NextDouble();
    }
}
