using Muster.Contracts.Jobs;
using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.FaultTests.Mix;

/// <summary>
/// Faults on top of each other, in an order that the seed fixes. For a long run:
/// <c>MUSTER_TEST_SEED=42 MUSTER_TEST_ROUNDS=100 infra/test -class '*.RandomMixTests' -showLiveOutput</c>
/// </summary>
[Collection<OnShortLeases>]
public sealed class RandomMixTests(ShortLeaseCluster fixture, ITestOutputHelper output)
{
    private const int StepsPerRound = 4;
    private const int LongestPauseMs = 4000;

    private static readonly int Rounds =
        int.TryParse(Environment.GetEnvironmentVariable("MUSTER_TEST_ROUNDS"), out var rounds) ? rounds : 3;
    private static readonly Script Unhurried = new() { ChunkTime = TimeSpan.FromMilliseconds(100) };

    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public async Task Jobs_come_out_the_same_under_a_random_mix_of_faults()
    {
        var random = new Random(Seeded.Seed.GetHashCode());
        for (var round = 1; round <= Rounds; round++)
        {
            await cluster.RunAsync(fleet => PlayRoundAsync(fleet, round, random));
        }
    }

    private async Task PlayRoundAsync(Fleet fleet, int round, Random random)
    {
        Say($"MUSTER_TEST_SEED={Seeded.Seed}, round {round} of {Rounds}");
        Job[] jobs =
        [
            await fleet.PlanAsync(new() { Script = Unhurried }),
            await fleet.PlanAsync(new() { Script = Unhurried, Seed = 8, Verify = VerifyMode.All }),
            await fleet.PlanAsync(JobSpec.Combat with { Script = Unhurried, Verify = null }),
            await fleet.PlanAsync(JobSpec.Precise),
        ];
        foreach (var job in jobs) await job.SubmitAsync();
        await Wait.UntilAsync(() => jobs.Any(job => job.Runs.Count > 0));

        for (var step = 0; step < StepsPerRound; step++)
        {
            // Results are on their way when the fault lands, and yet the permits of all steps are too few to end a job.
            foreach (var job in jobs) job.Gate.Allow((job.ChunksInResult - 1) / StepsPerRound);
            await Task.Delay(random.Next(300));

            var kind = Fault.Kinds[random.Next(Fault.Kinds.Count)];
            var (fault, pause, heal) = (kind[random.Next(kind.Count)], random.Next(LongestPauseMs), random.Next(4) == 0);
            Say($"{fault.Name}, wait {pause} ms{(heal ? ", heal" : "")}");
            await fault.InjectAsync(cluster);
            await Task.Delay(pause);
            if (heal) await cluster.HealAsync();
        }
    }

    private void Say(string line)
    {
        output.WriteLine(line);
        cluster.Journal.Note(line);
    }
}
