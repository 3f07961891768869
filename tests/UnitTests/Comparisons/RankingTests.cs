using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.Jobs.Comparisons;
using Muster.Jobs.Records;
using Muster.Portal.Comparisons;

namespace Muster.UnitTests.Comparisons;

public sealed class RankingTests
{
    [Theory]
    [InlineData(Goal.Maximise, 1)]
    [InlineData(Goal.Minimise, -1)]
    public void Dropped_variants_are_ranked_by_their_difference_and_not_by_their_luck(Goal goal, int sign)
    {
        var ranking = Ranking.Of(
            [
                Variant(0, VariantStatus.Dropped, 100, mean: sign * 99, behind: sign * -5, beatenBy: 1),
                Variant(1, VariantStatus.Dropped, 200, mean: sign * 1, behind: sign * -1, beatenBy: 2),
                Variant(2, VariantStatus.Kept, 200, mean: sign * 2),
            ],
            goal);

        Assert.Equal([(2, 1), (1, 2), (0, 3)], ranking.Select(variant => (variant.Index, variant.Rank ?? 0)));
        Assert.Equal(2, Ranking.Winner(ranking));
    }

    [Fact]
    public void Nobody_wins_over_a_variant_that_lost_only_to_one_that_failed()
    {
        var failed = Variant(1, VariantStatus.Running, 100, mean: 9);
        var ranking = Ranking.Of(
            [
                Variant(0, VariantStatus.Dropped, 100, mean: 3, behind: 1, beatenBy: 1),
                failed with { Job = failed.Job with { Status = JobStatus.Failed } },
                Variant(2, VariantStatus.Kept, 200, mean: 2),
            ],
            Goal.Maximise);

        Assert.Equal((1, VariantStatus.Failed, null), (ranking[^1].Index, ranking[^1].Status, ranking[^1].Rank));
        Assert.Null(Ranking.Winner(ranking));
    }

    /// <param name="behind">Its difference from variant 2.</param>
    private static Variant Variant(
        int index, VariantStatus status, long iterations, double mean, double? behind = null, int? beatenBy = null)
    {
        Dictionary<int, Difference> differences = behind is { } by ? new() { [2] = new(by, 0.1) } : [];
        var finding = JsonSerializer.Serialize(
            new Finding(iterations, new(mean, 1, 0, 9, 1), differences, beatenBy), WireJson.Options);
        var job = new JobRecord
        {
            Id = default,
            OrganisationId = default,
            Workload = "",
            ConfigHash = "",
            Iterations = 1,
            ChunkSize = 1,
        };
        return new(new() { Index = index, Value = $"{index}", Status = status, Finding = finding }, job);
    }
}
