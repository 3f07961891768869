using CsCheck;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.UnitTests.Workloads;

public sealed class CombatWorkloadTests
{
    [Theory]
    [InlineData(0.5, 2, 0)]
    [InlineData(0, 2, 0.5)]
    [InlineData(0.2, 3, 0.25)]
    public void Independent_hits_have_the_mean_and_deviation_that_theory_gives(double chance, double multiplier, double spread)
    {
        const int Hits = 50, Iterations = 20_000;
        var dps = Combat.Prepare(
            $$"""
            {
              "durationSeconds": {{Hits}}, "globalCooldownSeconds": 1, "critChance": {{chance}}, "critMultiplier": {{multiplier}},
              "abilities": [{ "name": "strike", "damage": 100, "spread": {{spread}} }]
            }
            """).Dps(Iterations);

        // A hit is a uniform roll times an independent crit factor, and dps is the mean of the hits.
        var mean = 100 * (1 + (chance * (multiplier - 1)));
        var meanSquare = 100 * 100 * (1 + (spread * spread / 3)) * (1 + (chance * ((multiplier * multiplier) - 1)));
        var std = Math.Sqrt((meanSquare - (mean * mean)) / Hits);
        Assert.Equal(mean, dps.Mean, tolerance: 4 * std / Math.Sqrt(Iterations));
        Assert.Equal(std, dps.Std, tolerance: 4 * std / Math.Sqrt(2 * Iterations));
    }

    // Nodes of different releases and platforms share a job, so these bits are part of the contract.
    [Fact]
    public void The_default_fight_gives_the_same_bits_everywhere() =>
        Assert.Equal(
            new MetricSummary(1301.2071146144879, 60.585784519235304, 1139.6356437667857, 1485.468572746378),
            Combat.Prepare("{}").Dps(1000));

    [Fact]
    public void A_sample_does_not_depend_on_the_chunk_that_it_is_in()
    {
        const long Offset = 999_999_999_000;
        var runner = Combat.Prepare("{}");
        var oneByOne = new SampleStatistics();
        for (var i = 0; i < 200; i++) oneByOne.Add(runner.Dps(1, Offset + i).Mean);

        Assert.Equal(oneByOne.Summarise(), runner.Dps(200, Offset));
    }

    [Fact]
    public void Threads_that_share_a_runner_do_not_disturb_each_other()
    {
        var runner = Combat.Prepare("{}");
        var seeds = Enumerable.Range(0, 8).ToArray();
        var alone = seeds.Select(seed => runner.Dps(300, seed: seed)).ToArray();

        Assert.Equal(alone, seeds.AsParallel().AsOrdered().Select(seed => runner.Dps(300, seed: seed)));
        Assert.Distinct(alone);
    }

    [Fact]
    public void Iterations_allocate_nothing()
    {
        var runner = Combat.Prepare("{}");
        long BytesFor(int iterations)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            runner.Dps(iterations);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The runtime itself allocates now and then while it compiles, so each figure is the least of a few.
        long LeastBytesFor(int iterations) => Enumerable.Range(0, 3).Min(_ => BytesFor(iterations));
        Assert.InRange(LeastBytesFor(500), 0, LeastBytesFor(1));
    }

    [Fact]
    public async Task A_chunk_that_would_run_for_months_stops_when_cancelled()
    {
        using var cancel = new CancellationTokenSource(TimeSpan.FromMilliseconds(20));
        var run = Task.Run(() => Combat.Prepare("{}").Run(Combat.Chunk(1_000_000_000_000), cancel.Token));

        await Assert.ThrowsAsync<OperationCanceledException>(() => run.WaitAsync(Eventually.Patience));
    }

    [Fact]
    public void The_busiest_fight_that_the_limits_allow_ends()
    {
        var abilities = Enumerable.Range(0, 32).Select(i =>
            $$"""{ "name": "a{{i}}", "cooldownSeconds": 1.6, "dot": { "damage": 1, "ticks": 100000, "tickSeconds": 0.05 } }""");
        var dps = Combat.Prepare(
            $$"""
            {
              "durationSeconds": 3600, "globalCooldownSeconds": 0.05, "critChance": 0,
              "abilities": [{{string.Join(',', abilities)}}]
            }
            """).Dps(1);

        Assert.Equal(32 * 20, dps.Mean, tolerance: 0.2);
    }

    [Fact]
    public void The_widest_rolls_stay_within_the_servers_bounds() =>
        Gen.Select(Gen.Int[0, 100], Gen.Int[1, 40], Gen.Long[0, 1_000_000]).SampleSeeded(
            roll =>
            {
                var (critPercent, iterations, seed) = roll;
                var dps = Combat.Prepare(
                    $$"""
                    {
                      "durationSeconds": 1, "critChance": {{critPercent / 100.0}}, "critMultiplier": 4,
                      "abilities": [{ "name": "once", "damage": 1666666, "spread": 0.5 }]
                    }
                    """).Dps(iterations, seed: seed);
                Assert.InRange(dps.Mean, dps.Min, dps.Max);
                Assert.InRange(dps.Max, 0, 10_000_000);
                Assert.InRange(dps.Std, 0, 2 * dps.Mean);
            });

    [Fact]
    public void A_fight_that_is_a_lottery_fails_with_the_reason()
    {
        var lottery = Combat.Prepare(
            """
            {
              "durationSeconds": 2, "critChance": 0.02, "resource": { "start": 0, "perSecond": 0, "perCrit": 1 },
              "abilities": [{ "name": "jackpot", "damage": 100000, "cost": 1 }, { "name": "ticket", "damage": 1 }]
            }
            """);

        Assert.Contains("resource.perCrit", Assert.Throws<WorkloadException>(() => lottery.Dps(1000)).Message);
    }

    [Theory]
    [InlineData("coin-flips.json", 149, 151)]
    [InlineData("rogue.json", 500, 2000)]
    public void The_examples_run(string file, double low, double high) =>
        Assert.InRange(Combat.Prepare(File.ReadAllText(Checkout.PathOf($"examples/combat/{file}"))).Dps(500).Mean, low, high);
}
