using Muster.Contracts.Jobs;
using Muster.Fleet;
using Muster.UnitTests.Jobs;

namespace Muster.UnitTests.Verification;

public sealed class SamplingTests(ITestOutputHelper output)
{
    private readonly NodeRecord a = Records.Node("a");
    private readonly NodeRecord b = Records.Node("b");
    private readonly NodeRecord c = Records.Node("c");

    [Theory]
    [InlineData(1_000, 0.10)]
    [InlineData(50_000, 0.055)]
    public void On_an_honest_fleet_nobody_is_accused_and_checks_cost_little(int chunks, double maxCost)
    {
        var fleet = new SimulatedFleet(chunks, VerifyMode.Sample, seed: 1, a, b, c).Run();

        output.WriteLine($"{chunks} chunks: {fleet.Runs - chunks} checks");
        Assert.Equal(
            (true, 0, fleet.Runs - chunks),
            (fleet.Job.Tally.IsComplete, fleet.Job.Accusations.Count, fleet.Job.Tally.CheckedChunks));
        Assert.InRange(fleet.Runs - chunks, 0.045 * chunks, maxCost * chunks);
    }

    [Theory]
    [InlineData(0, 1, 1.0)]
    [InlineData(1000, 1, 0.05)]
    [InlineData(1000, 20, 0.642)]
    [InlineData(1000, 100, 0.994)]
    public void A_new_liar_is_caught_at_once_and_a_proven_one_with_each_lies_chance_of_a_check(
        int checksPassed, int lies, double expected)
    {
        var caught = Enumerable.Range(1, 1000).Count(seed =>
        {
            var liar = c with { ChecksPassed = checksPassed };
            var fleet = new SimulatedFleet(
                lies, mode: null, seed, liar, a with { ChecksPassed = 1000 }, b with { ChecksPassed = 1000 });
            fleet.Compute = (node, index) => node.Id == liar.Id ? 1.02 : 1;
            fleet.FirstRunsGoTo = liar;
            return fleet.Run().Job.Accusations is [var accused, ..] && accused.Node.Id == liar.Id;
        });

        output.WriteLine($"{lies} lies after {checksPassed} passed checks: caught {caught} times in 1000");
        Assert.Equal(expected, caught / 1000.0, tolerance: 0.04);
    }

    [Theory]
    [InlineData(null, false, 0)]
    [InlineData(VerifyMode.None, true, 0)]
    [InlineData(VerifyMode.All, true, 100)]
    public void The_mode_decides_how_much_a_fleet_of_two_checks(VerifyMode? mode, bool hasUntrusted, int expected)
    {
        var fleet = new SimulatedFleet(100, mode, seed: 1, a with { Trusted = true }, b with { Trusted = !hasUntrusted }).Run();

        Assert.Equal((true, expected, 100 + expected), (fleet.Job.Tally.IsComplete, fleet.Job.Tally.CheckedChunks, fleet.Runs));
    }

    [Theory]
    [InlineData(VerifyMode.Sample)]
    [InlineData(VerifyMode.All)]
    public void A_job_that_asked_waits_for_a_second_node_however_long_and_goes_on_when_it_comes(VerifyMode mode)
    {
        var fleet = new SimulatedFleet(3000, mode, seed: 1, a with { ChecksPassed = 1000, Trusted = true }, b);
        fleet.Online.Remove(b);

        for (var stalls = 0; stalls < 3; stalls++) fleet.Run().Job.Ballots.NoteStall();
        Assert.Equal(
            (0, Muster.Leader.Verification.Jury.NoSecondNode),
            (fleet.Run().Job.Tally.MergedChunks, fleet.Job.Ballots.WaitingFor));

        fleet.Online.Add(b);
        Assert.Equal((true, ""), (fleet.Run().Job.Tally.IsComplete, fleet.Job.Ballots.WaitingFor));
    }

    [Fact]
    public void A_job_that_did_not_ask_finishes_unchecked_without_a_second_node()
    {
        var fleet = new SimulatedFleet(100, mode: null, seed: 1, a).Run();

        Assert.Equal((true, 0, 100), (fleet.Job.Tally.IsComplete, fleet.Job.Tally.CheckedChunks, fleet.Runs));
    }

    [Fact]
    public void A_checker_that_never_answers_cannot_hold_a_job_that_did_not_ask()
    {
        var fleet = new SimulatedFleet(100, mode: null, seed: 1, a, b)
        {
            FirstRunsGoTo = a,
            Compute = (node, _) => node.Id == b.Id ? null : 1,
        };

        fleet.Run().Job.Ballots.NoteStall();
        Assert.False(fleet.Run().Job.Tally.IsComplete);
        fleet.Job.Ballots.NoteStall();

        Assert.Equal((true, 0), (fleet.Run().Job.Tally.IsComplete, fleet.Job.Tally.CheckedChunks));
    }

    [Fact]
    public void A_result_that_is_read_twice_is_not_a_second_run()
    {
        var (trusted, job) = (a with { Trusted = true }, new SimulatedFleet(1, VerifyMode.All, seed: 1, a).Job);
        var vote = Records.Of(0) with { NodeId = a.Id, Standing = Muster.Jobs.Results.Standing.Vote };

        job.Restore(vote);
        job.Absorb(new(new(Records.Names, null, 0, 1, default, ""), [vote], default, false), _ => trusted, []);

        Assert.Empty(job.Ballots.Decide(_ => trusted, [trusted], again: true).Settled);
        Assert.Empty(job.Unsaved);
    }

    [Fact]
    public void Results_with_other_metrics_end_the_job_instead_of_being_misread()
    {
        var job = new SimulatedFleet(2, VerifyMode.None, seed: 1, a).Job;

        job.Absorb(new(new(["y"], null, 0, 1, default, ""), [Records.Of(0)], default, false), _ => a, []);

        Assert.Equal((0, "The job's nodes disagree on the names of its metrics."), (job.Tally.Completed, job.Error));
    }
}
