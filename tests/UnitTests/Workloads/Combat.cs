using System.Text;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;
using Muster.Node.Workloads.Combat;

namespace Muster.UnitTests.Workloads;

/// <summary>Runs the workload as a node does.</summary>
internal static class Combat
{
    public static IChunkRunner Prepare(string config) => new CombatWorkload().Prepare(Encoding.UTF8.GetBytes(config));

    public static ChunkAssignment Chunk(long iterations, long offset = 0, long seed = 42) =>
        new("chunk", Guid.Empty, "combat", "hash", seed, offset, iterations);

    public static MetricSummary Dps(this IChunkRunner runner, long iterations, long offset = 0, long seed = 42) =>
        runner.Run(Chunk(iterations, offset, seed), CancellationToken.None).Metrics["dps"];
}
