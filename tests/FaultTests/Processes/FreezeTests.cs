using Muster.Contracts.Nodes;
using Muster.FaultHarness;
using Muster.FaultHarness.Network;

namespace Muster.FaultTests.Processes;

/// <summary>
/// SIGSTOP, and SIGCONT once every lease has run out. A frozen process keeps its sockets open, so nobody is told.
/// </summary>
[Collection<OnShortLeases>]
public sealed class FreezeTests(ShortLeaseCluster fixture)
{
    private static readonly TimeSpan PastEveryLease = TimeSpan.FromSeconds(7);

    private readonly Cluster cluster = fixture.Cluster;

    [Theory]
    [InlineData("sentinel-1")]
    [InlineData("standby")]
    [InlineData("portal")]
    [InlineData("tokens")]
    [InlineData("orchestrator")]
    public Task A_running_job_goes_on_past_a_frozen(string part) => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();

        await cluster.Named(part).FreezeAsync();
        await Task.WhenAll(job.ComputeAsync(job.Spec.Chunks / 2), Task.Delay(PastEveryLease));
    });

    [Fact]
    public Task A_thawed_leader_finds_its_term_over_and_changes_nothing() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        var (old, heir) = (cluster.Leader, cluster.Standby);

        await old.FreezeAsync();
        await Wait.UntilAsync(() => cluster.Leader == heir);
        await job.AdvanceAsync(job.Spec.Chunks / 3);
        var (term, before) = (old.LastTerm, await job.ViewAsync(_ => true));
        old.Thaw();
        await Wait.UntilAsync(() => old.KnowsTermIsOver(term));

        var after = await job.ViewAsync(_ => true);
        Assert.Equal((before.Status, before.Progress), (after.Status, after.Progress));
    });

    [Fact]
    public Task The_result_that_a_thawed_node_still_held_is_refused_and_the_node_works_on() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        var (sleeper, sleeperId) = (fleet.Nodes[0], fleet.Nodes[0].Id);
        cluster.Balancer.Interceptor = async (call, sentinel) =>
            call.Caller() == sleeperId && call.CarriesResult() ? null : await call.SendToAsync(sentinel.Url);
        var late = await job.SpoilAsync(sleeper);

        await sleeper.FreezeAsync();
        await fleet.DeclaredDeadAsync(sleeper);
        await cluster.HealAsync();

        Assert.Equal(ChunkOutcome.Stale, await cluster.Balancer.OutcomeOfAsync(late));
        await job.OccupiesAsync(sleeper);
    });
}
