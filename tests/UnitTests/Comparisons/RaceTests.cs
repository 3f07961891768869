using MathNet.Numerics.Distributions;
using Muster.Contracts.Comparisons;
using Muster.Jobs.Comparisons;
using Muster.Jobs.Results;
using Muster.Leader.Comparisons;
using Muster.TestSupport;
using static Muster.UnitTests.Comparisons.SimulatedRace;

namespace Muster.UnitTests.Comparisons;

public sealed class RaceTests
{
    private const int Length = 160;

    private readonly Random random = new((int)Seeded.Seed);

    [Theory]
    [InlineData(1_000_000, 1000, new[] { 20, 40, 80, 160, 320, 640, 1000 })]
    [InlineData(10_000, 62, new[] { 20, 40, 80, 160, 162 })]
    [InlineData(1000, 6, new[] { 34, 68, 136, 167 })]
    [InlineData(5, 1, new[] { 5 })]
    public void Looks_double_and_the_last_takes_in_everything(long iterations, long chunkSize, int[] gates)
    {
        Assert.Equal(chunkSize, LookSchedule.DefaultChunkSize("combat", iterations));
        Assert.Equal(gates, LookSchedule.Gates(iterations, chunkSize));
    }

    [Theory]
    [InlineData(1000, 6)]
    [InlineData(1_000_000, 6250)]
    [InlineData(1_000_000_000, 1_000_000)]
    public void A_program_gets_no_more_chunks_than_its_looks_need_until_they_are_long(long iterations, long chunkSize) =>
        Assert.Equal(chunkSize, LookSchedule.DefaultChunkSize("program", iterations));

    [Theory]
    [InlineData("combat")]
    [InlineData("program")]
    public void The_largest_job_has_no_more_chunks_than_a_look_holds(string workload)
    {
        const long Largest = 1_000_000_000_000;
        Assert.Equal(100_000, LookSchedule.Gates(Largest, LookSchedule.DefaultChunkSize(workload, Largest))[^1]);
    }

    [Fact]
    public void The_test_agrees_with_a_table_of_Students_t()
    {
        // Differences of 1 to 20: a mean of 10.5 and a variance of 35. With 19 degrees of freedom, the table has 2.093 for 2.5%.
        var shared = Noise(20, 1000);
        var test = PairedTest.Of(Chunks(shared.Select((luck, i) => luck + i + 1)), Chunks(shared));

        Assert.Equal(10.5, test.Mean, 9);
        Assert.Equal(2.093 * Math.Sqrt(35.0 / 20), test.ToDifference().Margin!.Value, 3);
        Assert.Equal(0.025, (test with { Mean = 2.093 * test.StdError!.Value }).PValue(), 4);
    }

    [Fact]
    public void A_short_last_chunk_counts_for_its_size()
    {
        var a = ChunkMeans.Of([new(100, 1, 0, 1, 1), new Moments(1, 102, 0, 102, 102)]);
        var b = ChunkMeans.Of([new(100, 0, 0, 0, 0), new Moments(1, 0, 0, 0, 0)]);

        Assert.Equal(2, PairedTest.Of(a, b).Mean, 12);
    }

    [Theory]
    [InlineData(Goal.Maximise, 2)]
    [InlineData(Goal.Minimise, 1)]
    public void Shared_luck_cancels_and_the_race_stops_with_one_left(Goal goal, int best)
    {
        var luck = Noise(Length, 1000);
        var findings = Run(goal, Around(luck, 0), Around(luck, -3), Around(luck, 3));

        Assert.All(findings, (finding, index) => Assert.Equal(index == best ? null : best, finding.BeatenBy));
        Assert.All(findings, finding => Assert.Equal(20 * ChunkSize, finding.Iterations));
    }

    [Theory]
    [InlineData(new[] { 0.0, 0 })]
    [InlineData(new[] { 0.0, 0, 0, 0, 0 })]
    [InlineData(new[] { 0.0, 0, -0.1, -3 })]
    [InlineData(new[] { 0.0, -0.01, -0.01 })]
    public void No_best_variant_is_dropped_more_often_than_stated(double[] truth) => AssertRarelyWrong(truth, () =>
    {
        var luck = Noise(Length, 10);
        return [.. truth.Select(mean => Around(luck, mean))];
    });

    /// <summary>A steady loss against a rare large one of the same mean, which looks better until enough are seen.</summary>
    [Theory]
    [InlineData(0.01)]
    [InlineData(0.1)]
    [InlineData(0.25)]
    [InlineData(1)]
    [InlineData(5)]
    public void Rare_events_do_not_break_a_tie_more_often_than_stated(double eventsInAChunk) => AssertRarelyWrong([0, 0], () =>
    [
        [.. Enumerable.Repeat(-eventsInAChunk, Length)],
        [.. Enumerable.Range(0, Length).Select(_ => -(double)Poisson.Sample(random, eventsInAChunk))],
    ]);

    [Fact]
    public void A_long_tail_does_not_break_a_tie_more_often_than_stated() => AssertRarelyWrong([0, 0], () =>
        [[.. Enumerable.Repeat(1.0, Length)], [.. Exponential.Samples(random, 1).Take(Length)]]);

    [Fact]
    public void Variants_that_never_varied_are_not_told_apart()
    {
        var findings = Run(Goal.Maximise, [.. Enumerable.Repeat(1.0, Length)], [.. Enumerable.Repeat(2.0, Length)]);

        Assert.All(findings, finding => Assert.Equal((null, Length * ChunkSize), (finding.BeatenBy, finding.Iterations)));
        Assert.Equal(new(-1, null), findings[0].Differences[1]);
    }

    [Theory]
    [InlineData(5, true)]
    [InlineData(0.01, false)]
    [InlineData(1e-15, false)]
    [InlineData(0, false)]
    public void A_constant_offset_must_stand_out_from_the_variants_own_spread(double offset, bool dropped)
    {
        var luck = Noise(Length, 1);

        Assert.Equal(dropped, Run(Goal.Maximise, luck, [.. luck.Select(mean => mean + offset)])[0].BeatenBy is not null);
    }

    private static void AssertRarelyWrong(double[] truth, Func<double[][]> draw)
    {
        const int Races = 1000;
        var wrong = Enumerable.Range(0, Races).Count(_ =>
            Run(Goal.Maximise, draw()).Index().Any(v => v.Item.BeatenBy is { } by && truth[by] <= truth[v.Index]));

        TestContext.Current.TestOutputHelper!.WriteLine($"{wrong} of {Races} races dropped a variant wrongly.");
        Assert.InRange(wrong, 0, Races * ComparisonRecord.ErrorRate);
    }

    private double[] Noise(int count, double deviation) => [.. Normal.Samples(random, 0, deviation).Take(count)];

    private double[] Around(double[] luck, double mean) =>
        [.. luck.Zip(Noise(luck.Length, 1), (shared, own) => mean + shared + own)];
}
