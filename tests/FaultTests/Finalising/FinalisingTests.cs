using Muster.FaultHarness;
using Muster.FaultHarness.Checks;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Parts;

namespace Muster.FaultTests.Finalising;

/// <summary>The leader's lease is the only lock on a job's ending. These stop its holder on either side of the commit.</summary>
[Collection<OnShortLeases>]
public sealed class FinalisingTests(ShortLeaseCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task A_leader_killed_before_its_commit_leaves_no_lock_and_the_next_ends_the_job() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        CaughtWrite write;
        await using (var trap = await CommitTrap.PastTheFenceAsync(cluster))
        {
            job.Gate.Open();
            write = await trap.CatchAndFreezeAsync();
            await write.Leader.KillAsync();
            await trap.RollBackAsync(write);
        }

        await AssertEndedByAsync(job, HeirOf(write));
    });

    [Fact]
    public Task The_next_leader_cleans_up_and_announces_for_one_killed_after_its_commit() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        CaughtWrite write;
        await using (var trap = await CommitTrap.PastTheFenceAsync(cluster))
        {
            job.Gate.Open();
            write = await trap.CatchAndFreezeAsync();
            await write.Leader.KillAsync();
        }

        await AssertEndedByAsync(job, write.Leader);
    });

    [Fact]
    public Task When_two_leaders_end_one_job_at_once_the_frozen_ones_write_is_refused() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        CaughtWrite write;
        await using (var trap = await CommitTrap.BeforeTheFenceAsync(cluster))
        {
            job.Gate.Open();
            write = await trap.CatchAndFreezeAsync();
            await Wait.ForAsync(trap.WaitingAsync, writes => writes.Any(other => other.Leader == HeirOf(write)));
            await trap.ReleaseAsync(write);

            Assert.Empty(await FinishAudit.WritersAsync(cluster, job.Id));
        }

        await AssertEndedByAsync(job, HeirOf(write));
        await ThawAndHearOutAsync(write.Leader);
    });

    [Fact]
    public Task A_leader_frozen_after_its_commit_does_not_announce_the_end_again_when_thawed() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        CaughtWrite write;
        await using (var trap = await CommitTrap.PastTheFenceAsync(cluster))
        {
            job.Gate.Open();
            write = await trap.CatchAndFreezeAsync();
        }

        await AssertEndedByAsync(job, write.Leader);
        await ThawAndHearOutAsync(write.Leader);
    });

    /// <summary>A service that stops sends the pushes that it still has, so after this they have all been counted.</summary>
    private static async Task ThawAndHearOutAsync(Service leader)
    {
        var term = leader.LastTerm;
        leader.Thaw();
        await Wait.UntilAsync(() => leader.KnowsTermIsOver(term));
        Assert.Equal(0, await leader.StopAsync());
    }

    private Service HeirOf(CaughtWrite write) => cluster.Leaders.Single(leader => leader != write.Leader);

    private async Task AssertEndedByAsync(Job job, Service leader)
    {
        await Wait.UntilAsync(() => cluster.Pushes.EndingsOf(job.Id) > 0);
        Assert.Equal([leader.Name], await FinishAudit.WritersAsync(cluster, job.Id));
    }
}
