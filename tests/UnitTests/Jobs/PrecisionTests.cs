using Muster.Contracts.Nodes;
using Muster.Jobs.Results;

namespace Muster.UnitTests.Jobs;

public sealed class PrecisionTests(ITestOutputHelper output)
{
    private readonly Random random = new(1);

    [Theory]
    [InlineData("uniform", 0.5, 0.02)]
    [InlineData("exponential", 1, 0.03)]
    [InlineData("one in 200 fails", 0.995, 0.01)]
    public void The_interval_of_a_job_that_stopped_at_its_target_covers_the_truth_about_95_times_in_100(
        string shape, double truth, double target)
    {
        Func<double> sample = shape switch
        {
            "uniform" => random.NextDouble,
            "exponential" => () => -Math.Log(1 - random.NextDouble()),
            _ => () => random.Next(200) == 0 ? 0 : 1,
        };
        var job = Records.Job(1_000_000, 200) with { TargetError = target };

        var results = Enumerable.Range(0, 1000).Select(_ => Records.Run(job, sample).Result()).ToList();

        Assert.All(results, result => Assert.True(result is { TargetMet: true, TotalIterations: < 20_000 }));
        var covered = results.Select(result => result.Metrics["x"]).Count(x => Math.Abs(x.Mean - truth) <= 1.96 * x.StdError);
        output.WriteLine($"{shape}: {covered} of 1000");
        Assert.InRange(covered, 930, 970);
    }

    [Fact]
    public void A_one_in_ten_thousand_failure_is_not_reported_before_it_has_been_seen_often()
    {
        var result = Records.Run(Records.Job(1_000_000, 500) with { TargetError = 0.01 }, () => random.Next(10_000) == 0 ? 0 : 1)
            .Result();

        var failures = Math.Round((1 - result.Metrics["x"].Mean) * result.TotalIterations);
        Assert.Equal((true, 20), (result.TargetMet, failures));
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(0, 1)]
    public void No_spread_and_a_mean_near_zero_run_to_the_cap_and_say_so(double mean, double spread)
    {
        var result = Records.Run(
            Records.Job(5_000, 100) with { TargetError = 0.01 }, () => mean + (spread * (random.NextDouble() - 0.5)))
            .Result();

        Assert.Equal((false, 5_000), (result.TargetMet, result.TotalIterations));
    }

    [Fact]
    public void The_stopping_point_is_the_same_whatever_has_arrived_beyond_it()
    {
        var job = Records.Job(100_000, 100) with { TargetError = 0.02 };
        var chunks = Enumerable.Range(0, 1000)
            .Select(i => Records.Of(i, Records.Summarise([.. Enumerable.Range(0, 100).Select(_ => random.NextDouble())])))
            .ToArray();
        var (inOrder, lastFirst) = (new JobTally(job), new JobTally(job));

        foreach (var chunk in chunks.TakeWhile(_ => !inOrder.IsComplete)) inOrder.Add(chunk);
        foreach (var chunk in chunks.AsEnumerable().Reverse()) lastFirst.Add(chunk);

        Assert.InRange(inOrder.MergedChunks, 25, 40);
        Assert.Equal(
            (inOrder.MergedChunks, inOrder.Result().Metrics["x"]), (lastFirst.MergedChunks, lastFirst.Result().Metrics["x"]));
    }

    [Theory]
    [InlineData(null, 100, null)]
    [InlineData("steady", 10, null)]
    [InlineData("stedy", 1, "The target's metric 'stedy' is not among the job's metrics: noisy, steady.")]
    public void The_target_is_for_every_metric_or_the_one_named_and_never_met_below_the_minimum(
        string? metric, int chunks, string? error)
    {
        var tally = new JobTally(
            Records.Job(10_000, 100) with { TargetError = 0.01, TargetMetric = metric, MetricNames = ["noisy", "steady"] });
        MetricSummary[] summaries = [new(1, 10, -20, 20), new(100, 1, 98, 102)];

        for (var i = 0; i < 100; i++) tally.Add(Records.Of(i) with { Metrics = summaries });

        Assert.Equal((chunks, error), (tally.MergedChunks, tally.Error));
    }
}
