using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;

namespace Muster.FaultTests.Processes;

public sealed class KillTests(ShortLeaseCluster fixture) : IClassFixture<ShortLeaseCluster>
{
    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task The_standby_finishes_a_combat_job_when_the_leader_is_killed() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Combat);

        await cluster.Leader.KillAsync();

        await job.FinishAsync();
    });
}
