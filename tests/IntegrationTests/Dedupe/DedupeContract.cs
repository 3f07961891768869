using System.Diagnostics;
using System.Diagnostics.Metrics;
using Muster.Coordination;
using Muster.Coordination.Dedupe;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers.Redis;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Dedupe;

/// <summary>What every provider promises, as seen from two replicas.</summary>
public abstract class DedupeContract : IAsyncLifetime
{
    private static readonly TimeSpan Long = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan Short = TimeSpan.FromMilliseconds(200);

    protected Meter Meter { get; } = new("test");

    protected IDedupeStore One { get; set; } = null!;

    protected IDedupeStore Other { get; set; } = null!;

    protected string Key { get; } = Guid.NewGuid().ToString();

    protected static CancellationToken Ct => TestContext.Current.CancellationToken;

    public abstract ValueTask InitializeAsync();

    public virtual ValueTask DisposeAsync()
    {
        Meter.Dispose();
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task A_thousand_concurrent_claims_have_one_winner()
    {
        var claims = await Task.WhenAll(Enumerable.Range(0, 1000)
            .Select(n => Task.Run(() => (n % 2 == 0 ? One : Other).ClaimAsync(Key, $"token {n}", Long))));

        Assert.Equal((1, 999), (claims.OfType<Claim.Won>().Count(), claims.OfType<Claim.Busy>().Count()));
    }

    [Theory]
    [InlineData("job 7")]
    [InlineData("")]
    [InlineData("claimed:mine")]
    public async Task Only_the_claimant_settles_and_only_once(string result)
    {
        await One.ClaimAsync(Key, "mine", Long);

        Assert.False(await Other.SettleAsync(Key, "another", null, Long));
        Assert.False(await Other.SettleAsync(Key, "another", "theirs", Long));
        Assert.True(await Other.SettleAsync(Key, "mine", result, Long));
        Assert.False(await One.SettleAsync(Key, "mine", null, Long));
        Assert.Equal(new Claim.Done(result), await One.ClaimAsync(Key, "later", Long));
    }

    [Fact]
    public async Task A_claim_lasts_its_time_on_the_other_replica_and_its_late_owner_changes_nothing()
    {
        var clock = Stopwatch.StartNew();
        await One.ClaimAsync(Key, "dead", Short);

        await Eventually.ReadAsync(() => Other.ClaimAsync(Key, "heir", Long), claim => claim is Claim.Won);

        Assert.True(clock.Elapsed >= Short * 0.99);
        Assert.False(await One.SettleAsync(Key, "dead", null, Long));
        Assert.IsType<Claim.Busy>(await One.ClaimAsync(Key, "third", Long));
    }

    [Fact]
    public async Task A_result_is_remembered_for_its_time_however_often_it_is_read()
    {
        await One.ClaimAsync(Key, "first", Long);
        var clock = Stopwatch.StartNew();
        await One.SettleAsync(Key, "first", "done", Short);

        await Eventually.ReadAsync(() => Other.ClaimAsync(Key, "second", Long), claim => claim is Claim.Won);

        Assert.True(clock.Elapsed >= Short * 0.99);
    }

    [Fact]
    public async Task Work_is_done_once_and_every_caller_gets_its_result()
    {
        var (runs, finish) = (0, new TaskCompletionSource<string>());
        Deduplicator[] replicas = [On(One), On(Other)];
        var calls = Enumerable.Range(0, 20).Select(n => replicas[n % 2].OnceAsync("queue", Key, WorkAsync, Ct)).ToList();
        await Eventually.TrueAsync(() => runs > 0);

        finish.SetResult("job 7");

        Assert.All(await Task.WhenAll(calls), result => Assert.Equal("job 7", result));
        Assert.Equal(1, runs);
        Assert.Equal("apart", await On(One).OnceAsync("another queue", Key, () => Task.FromResult("apart"), Ct));

        Task<string> WorkAsync()
        {
            Interlocked.Increment(ref runs);
            return finish.Task;
        }
    }

    [Fact]
    public async Task Work_that_fails_frees_its_key_at_once()
    {
        var watched = new Watched(Other);
        await Assert.ThrowsAsync<IOException>(() => On(One).OnceAsync("queue", Key, () => throw new IOException(), Ct));

        Assert.Equal("second", await On(watched).OnceAsync("queue", Key, () => Task.FromResult("second"), Ct));
        Assert.Equal(1, watched.Claims);
    }

    protected Deduplicator On(IDedupeStore store) => new(store, Long, Meter, TimeProvider.System);

    private sealed class Watched(IDedupeStore store) : IDedupeStore
    {
        public int Claims { get; private set; }

        public Task<Claim> ClaimAsync(string key, string token, TimeSpan ttl)
        {
            Claims++;
            return store.ClaimAsync(key, token, ttl);
        }

        public Task<bool> SettleAsync(string key, string token, string? result, TimeSpan ttl) =>
            store.SettleAsync(key, token, result, ttl);
    }
}

public sealed class MemoryDedupeTests : DedupeContract
{
    public override ValueTask InitializeAsync()
    {
        One = Other = new MemoryDedupeStore(TimeProvider.System);
        return ValueTask.CompletedTask;
    }
}

public sealed class RedisDedupeTests(TestServers servers) : DedupeContract
{
    private ConnectionMultiplexer[] connections = [];

    public override async ValueTask InitializeAsync()
    {
        var address = await servers.NewRedisAsync();
        connections = [await ConnectionMultiplexer.ConnectAsync(address), await ConnectionMultiplexer.ConnectAsync(address)];
        (One, Other) = (new RedisDedupeStore(connections[0].GetDatabase()), new RedisDedupeStore(connections[1].GetDatabase()));
    }

    public override async ValueTask DisposeAsync()
    {
        foreach (var connection in connections) await connection.DisposeAsync();
        await base.DisposeAsync();
    }

    [Fact]
    public async Task A_key_names_its_queue_and_holds_none_of_the_users_text()
    {
        await On(One).OnceAsync("orders", "ada@example.test", () => Task.FromResult("job"), Ct);

        var redis = connections[1].GetDatabase();
        var key = Assert.Single((string[])(await redis.ExecuteAsync("KEYS", "*"))!);
        Assert.Matches("^dedupe:orders:[0-9a-f]{64}$", key);
        Assert.InRange((await redis.KeyTimeToLiveAsync(key))!.Value, Deduplicator.ClaimLifetime, TimeSpan.FromMinutes(5));
    }

    [Fact]
    public async Task Without_Redis_no_work_starts_but_work_that_is_done_is_reported()
    {
        using var folder = new ScratchFolder();
        await using var server = await LocalRedis.StartAsync(new(folder.Path), ct: Ct);
        await using var redis = await ConnectionMultiplexer.ConnectAsync(RedisAddress.Parse(server.ConnectionString)!);
        var dedupe = On(new RedisDedupeStore(redis.GetDatabase()));

        Assert.Equal("done", await dedupe.OnceAsync("queue", "first", StopRedisAsync, Ct));
        await Assert.ThrowsAsync<RedisConnectionException>(() => dedupe.OnceAsync("queue", "second", StopRedisAsync, Ct));

        async Task<string> StopRedisAsync()
        {
            await server.StopAsync();
            await Eventually.TrueAsync(() => !redis.IsConnected);
            return "done";
        }
    }
}
