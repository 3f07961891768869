using Microsoft.Extensions.Time.Testing;
using Muster.Coordination;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Caching;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Accounts;

public sealed class LocalCacheTests(TestServers servers)
{
    [Fact]
    public async Task A_replica_that_loses_its_subscription_drops_everything_and_keeps_nothing_until_it_is_back()
    {
        var (address, name, key) = (await servers.NewRedisAsync(), $"replica-{Guid.NewGuid():N}", Guid.NewGuid());
        await using var admin = await ConnectionMultiplexer.ConnectAsync(RedisAddress.Parse(address)!);
        string[] user = ["SETUSER", name, "on", ">secret", "allkeys", "allchannels", "allcommands"];
        await admin.GetDatabase().ExecuteAsync("ACL", user);
        var options = RedisAddress.Parse(address)!;
        (options.User, options.Password) = (name, "secret");
        await using var redis = await ConnectionMultiplexer.ConnectAsync(options);
        var cache = new LocalCache<string>(redis, name, new FakeTimeProvider());
        await Eventually.TrueAsync(async () => (await ReadAsync("old")).WasHere && await ListenersAsync() == 1);

        // Redis closes the subscribed connections of a user who loses the right to their channels.
        await admin.GetDatabase().ExecuteAsync("ACL", "SETUSER", name, "off", "resetchannels");

        await Eventually.TrueAsync(async () => (await ReadAsync("new")).Value == "new");
        Assert.Equal(("newer", false), await ReadAsync("newer"));

        await admin.GetDatabase().ExecuteAsync("ACL", user);
        await Eventually.TrueAsync(async () => (await ReadAsync("newest")).WasHere && await ListenersAsync() == 1);

        Task<(string? Value, bool WasHere)> ReadAsync(string stored) =>
            cache.GetAsync(key, () => Task.FromResult<string?>(stored));

        async Task<int> ListenersAsync() => (int)(await admin.GetDatabase().ExecuteAsync("PUBSUB", "NUMSUB", name))[1];
    }
}
