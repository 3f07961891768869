using Muster.Contracts.Comparisons;
using Muster.Jobs.Comparisons;

namespace Muster.Leader.Comparisons;

/// <summary>The rule of a comparison: which variants a look drops, and whether another look follows.</summary>
/// <param name="variants">How many there were at the start.</param>
/// <param name="gates">Of all its looks, from <see cref="LookSchedule"/>.</param>
internal sealed class Race(string metric, Goal goal, int variants, IReadOnlyList<int> gates)
{
    /// <summary>
    /// Each look gives each variant a chance to beat each other one by luck. Splitting the error rate over all those chances
    /// (Bonferroni) bounds their sum, however they depend on each other, and however many variants are tied.
    /// </summary>
    private readonly double threshold = ComparisonRecord.ErrorRate / (gates.Count * variants * (variants - 1));

    /// <param name="running">The variants that are still in, by index, each up to the same gate.</param>
    public Look Judge(IReadOnlyDictionary<int, ChunkMeans> running)
    {
        var tests = running.Keys.ToDictionary(index => index, _ => new Dictionary<int, PairedTest>());
        foreach (var (a, b) in running.Keys.SelectMany(a => running.Keys.Where(b => a < b).Select(b => (a, b))))
        {
            tests[a][b] = PairedTest.Of(running[a], running[b]);
            tests[b][a] = tests[a][b].Reversed();
        }

        var findings = running.ToDictionary(variant => variant.Key, variant => Find(variant.Value, tests[variant.Key]));
        var gate = running.Values.First().Means.Length;
        var isOver = findings.Values.Count(finding => finding.BeatenBy is null) == 1 || gate == gates[^1];
        return new(metric, findings, NextGate: isOver ? null : gates.First(next => next > gate));
    }

    private Finding Find(ChunkMeans variant, Dictionary<int, PairedTest> against)
    {
        var beatenBy = against
            .Where(rival => Shortfall(rival.Value) > 0 && rival.Value.PValue() < threshold)
            .OrderByDescending(rival => Shortfall(rival.Value))
            .Select(rival => (int?)rival.Key)
            .FirstOrDefault();
        var differences = against.ToDictionary(rival => rival.Key, rival => rival.Value.ToDifference());
        return new(variant.Iterations, variant.Estimate, differences, beatenBy);
    }

    private double Shortfall(PairedTest test) => goal == Goal.Maximise ? -test.Mean : test.Mean;
}
