using Muster.Centrifugo.Client;
using Muster.Contracts.Nodes;
using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Parts;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.FaultTests.Nodes;

/// <summary>
/// A chunk's third failure fails its job, so these jobs complete only if what happens to the chunk is not counted as one.
/// </summary>
public sealed class UnchargedChunkTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    private static readonly JobSpec FailsTwice = new() { Chunks = 1, Script = new() { Mishap = Mishap.Crash, UnluckyRuns = 2 } };

    [Fact]
    public Task A_chunk_on_a_node_that_dies_is_charged_nothing() => shared.RunAsync(async fleet =>
    {
        var (job, holder) = await StartLastAttemptAsync(fleet);

        await holder.KillAsync();
        await job.FinishAsync();

        Assert.Equal(4, job.Runs.Count);
    });

    [Fact]
    public Task A_chunk_on_a_node_that_stops_is_charged_nothing() => shared.RunAsync(async fleet =>
    {
        var (job, holder) = await StartLastAttemptAsync(fleet);

        Assert.Equal(0, await holder.StopAsync());
        await job.FinishAsync();

        Assert.Equal(4, job.Runs.Count);
    });

    [Fact]
    public Task A_chunk_that_is_handed_back_again_and_again_is_charged_nothing() => shared.RunAsync(async fleet =>
    {
        var heir = await fleet.AddNodeAsync();
        await using var puppet = new PuppetNode(fleet.Admin.Server);
        await puppet.RegisterAsync(heir.Settings["Node__JoinToken"], workload: DiceWorkload.WorkloadName);
        await puppet.ConnectAsync();
        var job = await fleet.SubmitAsync(new() { Chunks = 1 });

        HashSet<string> handedBack = [];
        await Wait.UntilAsync(() => UnlessBusyAsync(async () =>
        {
            var held = (await puppet.AssignedAsync()).Select(chunk => chunk.Id).ToList();
            await puppet.CompleteAsync([.. held.Select(id => new ChunkReport(id, Returned: true))]);
            handedBack.UnionWith(held);
            return handedBack.Count > 3;
        }));
        await Wait.UntilAsync(() => UnlessBusyAsync(async () => await puppet.Socket.RpcAsync<object>("leave") is not null));
        await heir.HealAsync();
        await job.FinishAsync();

        job.AssertEachChunkRanOnce();
    });

    private static async Task<(Job Job, Worker Holder)> StartLastAttemptAsync(Fleet fleet)
    {
        await fleet.StartNodesAsync(2);
        var job = await fleet.SubmitAsync(FailsTwice);
        await Wait.UntilAsync(() => job.Runs.Count == 3);
        return (job, fleet.Nodes.Single(node => job.RunningOn(node) is not null));
    }

    private static async Task<bool> UnlessBusyAsync(Func<Task<bool>> calls)
    {
        try
        {
            return await calls();
        }
        catch (CentrifugoErrorException ex) when (ex.Temporary)
        {
            return false;
        }
    }
}
