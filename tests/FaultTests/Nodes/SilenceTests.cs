using Muster.Contracts.Nodes;
using Muster.FaultHarness;
using Muster.FaultHarness.Network;

namespace Muster.FaultTests.Nodes;

/// <summary>What takes a chunk from a node is the node's silence, never the chunk's age.</summary>
public sealed class SilenceTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    /// <summary>Three times the silence after which a node is dead, and seven times the leader's lease.</summary>
    private static readonly TimeSpan FarPastEveryLease = TimeSpan.FromSeconds(45);

    [Fact]
    public Task A_chunk_far_longer_than_any_lease_is_left_alone_and_none_of_its_keys_expires() => shared.RunAsync(async fleet =>
    {
        await fleet.StartNodesAsync(1);
        var job = await fleet.SubmitAsync(new() { Chunks = 1 });
        await Wait.UntilAsync(() => job.Runs.Count > 0);

        await Task.Delay(FarPastEveryLease);

        await using var connection = await fleet.Cluster.ConnectToRedisAsync();
        var redis = connection.GetDatabase();
        foreach (var pattern in (string[])[$"muster:job:{job.Id}*", $"muster:node:{fleet.Nodes[0].Id}:attempts"])
        {
            var keys = (string[])(await redis.ExecuteAsync("KEYS", pattern))!;
            Assert.NotEmpty(keys);
            await Assert.AllAsync(keys, async key => Assert.Null(await redis.KeyTimeToLiveAsync(key)));
        }

        await job.FinishAsync();
        job.AssertEachChunkRanOnce();
    });

    [Fact]
    public Task A_node_whose_network_dies_loses_its_chunk_and_its_late_result_is_refused() => shared.RunAsync(async fleet =>
    {
        await using var cable = new Cable(fleet.Admin.Server);
        var (remote, other) = (await fleet.AddNodeAsync(), await fleet.AddNodeAsync(slots: 2));
        remote.Settings["Node__Server"] = cable.Url.ToString();
        await remote.HealAsync();
        var job = await fleet.SubmitAsync(new() { Chunks = 2 });
        await job.OccupiesAsync(remote);
        await other.HealAsync();

        cable.Cut();
        var late = await job.SpoilAsync(remote);
        await fleet.DeclaredDeadAsync(remote);
        await Wait.UntilAsync(() => job.Runs.Any(run => run.Chunk == late.Chunk && run.Node == other.Name));
        cable.Mend();

        Assert.Equal(ChunkOutcome.Stale, await fleet.Cluster.Balancer.OutcomeOfAsync(late));
        await fleet.NodeAsync(remote, view => view.Status == NodeStatus.Online);
        await job.FinishAsync();
        Assert.Equal(0, await remote.StopAsync());
    });
}
