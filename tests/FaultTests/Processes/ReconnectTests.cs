using Muster.FaultHarness;

namespace Muster.FaultTests.Processes;

/// <summary>
/// On default settings: the Leader takes up to 4 s to miss the Edge, and with short leases it would declare nodes dead first.
/// </summary>
[Collection<OnDefaultSettings>]
public sealed class ReconnectTests(DefaultCluster fixture)
{
    private static readonly TimeSpan PastANodesCallTimeout = TimeSpan.FromSeconds(11);

    private readonly Cluster cluster = fixture.Cluster;

    [Theory]
    [InlineData("edge")]
    [InlineData("beacon")]
    public Task Nodes_reconnect_and_deliver_after_the_restart_of_a_killed(string part) => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();

        await cluster.Named(part).KillAsync();
        await job.ComputeAsync(1);
        await cluster.HealAsync();

        await job.ViewAsync(view => view.Progress.Completed > job.Spec.Chunks / 3);
    });

    [Theory]
    [InlineData("edge")]
    [InlineData("beacon")]
    public Task Nodes_reconnect_and_deliver_after_the_thaw_of_a_frozen(string part) => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();

        await cluster.Named(part).FreezeAsync();
        await job.ComputeAsync(1);
        await Task.Delay(PastANodesCallTimeout);
        await cluster.HealAsync();

        await job.ViewAsync(view => view.Progress.Completed > job.Spec.Chunks / 3);
    });
}
