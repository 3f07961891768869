using System.Collections.Concurrent;
using Muster.Contracts.Nodes;
using Muster.Node.Chunks;
using Muster.Node.Workloads;
using Muster.Node.Workloads.Combat;

namespace Muster.UnitTests.Node;

public sealed class RunnerCacheTests : IDisposable
{
    private readonly ConcurrentQueue<string> fetched = new();
    private readonly TaskCompletionSource<byte[]?> slow = new();
    private readonly RunnerCache cache;

    public RunnerCacheTests() => cache = new([new CombatWorkload()], (hash, _) =>
    {
        fetched.Enqueue(hash);
        return hash == "slow" ? this.slow.Task : Task.FromResult(hash switch
        {
            "missing" => null,
            "bad" => "[]"u8.ToArray(),
            _ => "{}"u8.ToArray(),
        });
    });

    public void Dispose() => cache.Dispose();

    [Fact]
    public async Task The_least_recently_used_runner_goes_but_never_one_on_its_way()
    {
        var slow = For("slow");
        await For("cold");
        for (var i = 0; i < RunnerCache.Capacity; i++) await Task.WhenAll(For("warm"), For($"other {i}"));

        await Task.WhenAll(For("cold"), For("warm"));

        Assert.Same(slow, For("slow"));
        Assert.Equal((2, 1), (fetched.Count(hash => hash == "cold"), fetched.Count(hash => hash == "warm")));
    }

    [Fact]
    public async Task A_bad_config_is_remembered_and_a_failed_fetch_is_not()
    {
        for (var i = 0; i < 2; i++)
        {
            await Assert.ThrowsAsync<WorkloadException>(() => For("bad"));
            Assert.Null(await For("missing"));
        }

        Assert.Equal(["bad", "missing", "missing"], fetched);
    }

    private Task<IChunkRunner?> For(string hash) => cache.For(new ChunkAssignment("id", Guid.Empty, "combat", hash, 1, 0, 1));
}
