using Muster.Contracts.Comparisons;
using Muster.Jobs.Comparisons;
using Muster.Jobs.Results;
using Muster.Leader.Comparisons;

namespace Muster.UnitTests.Comparisons;

/// <summary>Takes a comparison's looks over chunk means that a test supplies.</summary>
internal static class SimulatedRace
{
    public const int ChunkSize = 100;

    public static ChunkMeans Chunks(params IEnumerable<double> means) =>
        ChunkMeans.Of([.. means.Select(mean => new Moments(ChunkSize, mean, 0, mean, mean))]);

    /// <returns>The last finding on each variant.</returns>
    public static Finding[] Run(Goal goal, params double[][] variants)
    {
        var gates = LookSchedule.Gates(variants[0].Length * ChunkSize, ChunkSize);
        var (race, findings) = (new Race("x", goal, variants.Length, gates), new Finding[variants.Length]);
        for (int? next = gates[0]; next is { } gate;)
        {
            var running = Enumerable.Range(0, variants.Length).Where(index => findings[index]?.BeatenBy is null);
            var look = race.Judge(running.ToDictionary(index => index, index => Chunks(variants[index][..gate])));
            foreach (var (index, finding) in look.Findings) findings[index] = finding;
            next = look.NextGate;
        }

        return findings;
    }
}
