using Muster.Contracts;
using Muster.Contracts.Jobs;

namespace Muster.UnitTests.Cli;

public sealed class AccuracyTests : CliTest
{
    public AccuracyTests() => Api.On("POST /api/jobs", Job, 201);

    [Theory]
    [InlineData("0.007")]
    [InlineData("7e-3")]
    [InlineData("0.7%")]
    [InlineData(".7 %")]
    [InlineData("7E-1%")]
    public async Task Every_spelling_of_a_target_sends_the_same_number(string target)
    {
        Assert.Equal(0, await RunAsync("job submit --iterations 1 --verify all --target-metric dps --target-error", target));
        Assert.EndsWith("\"verify\":\"all\",\"targetError\":0.007,\"targetMetric\":\"dps\"}", Assert.Single(Api.Requests).Body);
    }

    [Theory]
    [InlineData("0.007")]
    [InlineData("\"0.7%\"")]
    public async Task A_job_file_spells_a_target_as_the_option_does(string target)
    {
        Stdin = $$"""{"iterations": 1, "targetError": {{target}}}""";

        Assert.Equal(0, await RunAsync("job submit -"));
        Assert.Contains("\"targetError\":0.007,", Assert.Single(Api.Requests).Body);
    }

    [Theory]
    [InlineData("--target-error 0,1", "'0,1' is ambiguous")]
    [InlineData("--target-error 0,1%", "'0,1%' is ambiguous")]
    [InlineData("--target-error 5", "for percent, write 5%")]
    [InlineData("--target-error 1", "for percent, write 1%")]
    [InlineData("--target-error 0", "out of range")]
    [InlineData("--target-error -0.1", "out of range")]
    [InlineData("--target-error 100%", "out of range")]
    [InlineData("--target-error NaN", "is not a share")]
    [InlineData("--target-metric dps", "needs a --target-error")]
    [InlineData("--verify some", "sample")]
    public async Task An_unclear_wish_submits_nothing(string options, string error)
    {
        Assert.NotEqual(0, await RunAsync($"job submit --iterations 1 {options}"));
        AssertOnlyError(error);
        Assert.Empty(Api.Requests);
    }

    [Fact]
    public async Task A_result_says_that_it_stopped_at_its_target_and_how_much_was_checked()
    {
        var result = CompletedJob.Result! with { TargetMet = true };
        var job = CompletedJob with { Iterations = 50_000, Progress = new(10, 50), TargetError = 0.007, Result = result };
        Api.On(GetJob, job with { Checks = new(3, 10) });
        Api.On("GET /api/jobs", new Page<JobView>([job], null));

        await RunAsync($"job show {Job.Id}");
        await RunAsync("job list");

        Assert.Matches("completed +100% +combat +10,000", Stdout);
        Assert.Matches(@"Iterations +10,000 of 50,000\s+Target +± 0\.7% for every metric: met", Stdout);
        Assert.Matches("Checked +3 of 10 chunks", Stdout);
    }

    [Fact]
    public async Task A_metric_that_never_varied_is_given_no_interval()
    {
        var result = new JobResult(10_000, new Dictionary<string, MetricResult> { ["ok"] = new(1, 0, 1, 1, 0) }, false);
        var job = CompletedJob with { TargetError = 0.001, TargetMetric = "ok", Result = result, Checks = new(0, 10) };
        Api.On(GetJob, job);
        Api.On("GET /api/jobs", new Page<JobView>([job], null));

        await RunAsync($"job show {Job.Id}");
        await RunAsync("job list");

        Assert.Contains("± 0.1% for ok: not met (no spread seen in ok)", Stdout);
        Assert.Matches("Checked +no chunk", Stdout);
        Assert.Matches(@"\nok +1 +no spread seen +0 ", Stdout);
        Assert.EndsWith("ok 1 (no spread seen)", Stdout.TrimEnd());
    }
}
