namespace Muster.UnitTests.Jobs;

public sealed class FixedSeedTests
{
    private Random random = new(1);

    [Theory]
    [InlineData("measured", 20, 10)]
    [InlineData("measured", 105, 10)]
    [InlineData("measured", 1_000_000, 1000)]
    [InlineData("coin", 1000, 32)]
    [InlineData("die", 10_000, 1000)]
    public void Chunks_that_vary_inside_but_repeat_each_other_fail_the_job(string shape, long iterations, long chunkSize)
    {
        var tally = Records.Run(Records.Job(iterations, chunkSize), Sampler(shape), () => random = new(42), fromProgram: true);

        Assert.Contains("MUSTER_SEED", tally.Error, StringComparison.Ordinal);
        Assert.InRange(tally.MergedChunks, 2, 32);
    }

    [Fact]
    public void A_fixed_seed_does_not_get_away_by_meeting_a_target_first()
    {
        var job = Records.Job(1_000_000, 2000) with { TargetError = 0.5 };

        Assert.NotNull(Records.Run(job, Sampler("measured"), () => random = new(42), fromProgram: true).Error);
    }

    [Theory]
    [InlineData("constant", 1000, 10)]
    [InlineData("coin", 4, 2)]
    [InlineData("coin", 9, 3)]
    [InlineData("coin", 100, 2)]
    [InlineData("die", 6, 3)]
    [InlineData("rare", 300, 100)]
    [InlineData("measured", 10, 10)]
    public void An_honest_program_is_never_accused_however_alike_its_chunks_come_out(
        string shape, long iterations, long chunkSize) =>
        Assert.All(
            Enumerable.Range(0, 500),
            _ => Assert.Null(Records.Run(Records.Job(iterations, chunkSize), Sampler(shape), fromProgram: true).Error));

    private Func<double> Sampler(string shape) => shape switch
    {
        "constant" => () => 0.123456789,
        "coin" => () => random.Next(2),
        "die" => () => random.Next(1, 7),
        "rare" => () => random.Next(100) == 0 ? Math.PI : 0,
        _ => () => random.NextDouble(),
    };
}
