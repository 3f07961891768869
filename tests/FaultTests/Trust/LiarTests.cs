using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.FaultHarness;
using Muster.FaultNode;

namespace Muster.FaultTests.Trust;

/// <summary>Each scenario has a fleet of its own, since a liar stays in quarantine.</summary>
[Collection<OnShortLeases>]
public sealed class LiarTests(ShortLeaseCluster fixture, ITestOutputHelper output)
{
    private const string Liar = "node-1";

    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task Under_all_a_liar_changes_no_bit_though_the_leader_and_Redis_are_lost() => cluster.RunBesideOthersAsync(
        async fleet =>
    {
        await fleet.StartNodesAsync(3);
        var job = await fleet.SubmitAsync(new() { Verify = VerifyMode.All, Script = new() { Liar = Liar } });
        await job.OccupiesAsync(fleet.Nodes);
        await job.ComputeAsync(job.Spec.Chunks / 3);

        await cluster.LoseLeaderAndRedisAsync();
        var done = await job.FinishAsync();

        Assert.Equal(new JobChecks(job.Spec.Chunks, job.Spec.Chunks), done.Checks);
        Assert.Equal([Liar], await QuarantinedAsync(fleet));
    });

    [Fact]
    public Task Under_sample_a_long_honest_run_accuses_nobody_and_a_proven_node_that_turns_is_caught() =>
        cluster.RunBesideOthersAsync(async fleet =>
        {
            await fleet.StartNodesAsync(3);
            var honest = await fleet.SubmitAsync(new() { Verify = VerifyMode.Sample, Chunks = 3000 });
            var checks = (await honest.FinishAsync()).Checks!;

            Assert.Empty(await QuarantinedAsync(fleet));
            Assert.InRange(checks.Checked, 1, checks.Merged / 10);

            // The liar's third of these chunks escapes checks of one in twenty about once in 10^22 runs.
            var lying = await fleet.SubmitAsync(honest.Spec with { Script = new() { Liar = Liar } });
            await lying.FinishAsync();

            Assert.Equal([Liar], await QuarantinedAsync(fleet));
            var lies = lying.Runs.Count(run => run is { Node: Liar, State: RunState.Finished });
            output.WriteLine(
                $"Checked {checks.Checked} of {checks.Merged} honest chunks. The liar was stopped after {lies} lies.");
        });

    private static async Task<IEnumerable<string>> QuarantinedAsync(Fleet fleet) =>
        (await fleet.ViewsAsync()).Where(node => node.Status == NodeStatus.Quarantined).Select(node => node.Name);
}
