using Muster.FaultHarness;
using Muster.FaultHarness.Checks;
using Muster.FaultHarness.Jobs;

namespace Muster.FaultTests.Processes;

[Collection<OnShortLeases>]
public sealed class KillTests(ShortLeaseCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task The_standby_finishes_a_combat_job_when_the_leader_is_killed() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Combat);
        var (leader, standby) = (cluster.Leader, cluster.Standby);

        await leader.KillAsync();
        await job.FinishAsync();

        Assert.Equal([standby.Name], await FinishAudit.WritersAsync(cluster, job.Id));
    });

    [Theory]
    [InlineData("sentinel-1")]
    [InlineData("standby")]
    [InlineData("portal")]
    [InlineData("tokens")]
    [InlineData("orchestrator")]
    public Task A_running_job_finishes_without_a_killed(string part) => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();

        await cluster.Named(part).KillAsync();
        job.Gate.Open();

        await Wait.ForAsync(() => FinishAudit.WritersAsync(cluster, job.Id), writers => writers.Count > 0);
    });

    [Fact]
    public Task Others_take_over_the_chunks_of_a_killed_node() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Combat);
        var lost = job.RunningOn(fleet.Nodes[0])!;

        await fleet.Nodes[0].KillAsync();
        await fleet.DeclaredDeadAsync(fleet.Nodes[0]);
        await job.FinishAsync();

        Assert.Contains(job.Runs, run => run.Chunk == lost.Chunk && run.Node != lost.Node);
    });

    [Fact]
    public Task A_killed_node_that_restarts_at_once_is_the_same_node_and_works_on() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();

        await fleet.Nodes[0].RestartAsync();
        await job.OccupiesAsync(fleet.Nodes[0]);

        Assert.Equal(
            fleet.Nodes.Select(node => node.Id).Order(), (await fleet.ViewsAsync()).Select(view => (Guid?)view.Id).Order());
    });
}
