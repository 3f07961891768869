using Muster.Contracts.Nodes;

namespace Muster.Node.Workloads.Combat;

/// <summary>A discrete-event simulation of one attacker against a target that never dies. See docs/combat.md.</summary>
public sealed class CombatWorkload : IWorkload
{
    public const string Metric = "dps";

    public string Name => "combat";

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => new Runner(EncounterReader.Read(config));

    private sealed class Runner(Encounter encounter) : IChunkRunner
    {
        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
        {
            var fight = new Fight(encounter);
            var samples = new SampleStatistics();
            for (var i = 0L; i < chunk.Iterations; i++)
            {
                samples.Add(fight.Play(chunk.Seed, chunk.SeedOffset + i, ct));
            }

            var dps = samples.Summarise();
            CombatBounds.EnsurePlausibleSpread(dps);
            return new(chunk.Iterations, new Dictionary<string, MetricSummary> { [Metric] = dps });
        }
    }
}
