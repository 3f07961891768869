using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Parts;
using Muster.FaultNode;

namespace Muster.FaultTests.Outages;

/// <summary>With default settings, the server is away for four times as long as a node may be silent.</summary>
[Collection<OnDefaultSettings>]
public sealed class OutageTests(DefaultCluster fixture)
{
    private static readonly TimeSpan Outage = TimeSpan.FromMinutes(1);

    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task Nodes_ride_out_a_minute_without_the_control_plane() => RideOutAsync(cluster.ControlPlane);

    [Fact]
    public Task Nodes_ride_out_a_minute_without_the_sentinels() => RideOutAsync(cluster.Sentinels);

    [Fact]
    public Task Nodes_ride_out_a_minute_without_the_beacon() => RideOutAsync(cluster.Beacon);

    [Fact]
    public Task Nodes_ride_out_a_minute_without_the_edge() => RideOutAsync(cluster.Edge);

    private Task RideOutAsync(params IReadOnlyList<Part> away) => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Lengthy);
        var (computedBefore, deathsBefore) = (job.Computed, Deaths());

        await Task.WhenAll(away.Select(part => part.KillAsync()));
        job.Gate.Open();
        await Task.Delay(Outage);
        await Wait.UntilAsync(() => job.Runs.All(run => run.State == RunState.Finished));
        job.Gate.Shut();
        Assert.InRange(job.Computed - computedBefore, fleet.Nodes.Count, job.Spec.Chunks);

        await cluster.HealAsync();
        await job.ViewAsync(view => view.Progress.Completed == job.Computed);

        job.AssertNoChunkRanTwice();
        Assert.Equal(deathsBefore, Deaths());
    });

    private int Deaths() =>
        cluster.Leaders.Sum(leader => leader.Output.Split('\n').Count(line => line.Contains("is offline after")));
}
