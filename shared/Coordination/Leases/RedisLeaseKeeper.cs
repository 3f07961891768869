using StackExchange.Redis;

namespace Muster.Coordination.Leases;

public sealed class RedisLeaseKeeper(IDatabase redis) : ILeaseKeeper
{
    private static readonly EmbeddedLua Hold = new(typeof(RedisLeaseKeeper).Assembly, "hold_lease.lua");

    public async Task<bool> TryTakeAsync(string key, string token, TimeSpan ttl) =>
        await redis.StringSetAsync(key, token, ttl, When.NotExists);

    public async Task<bool> HoldAsync(string key, string token, TimeSpan ttl) =>
        (bool)await Hold.RunAsync(redis, [key], [token, (long)ttl.TotalMilliseconds]);
}
