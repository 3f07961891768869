using System.Diagnostics.Metrics;
using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination;
using Muster.Orchestrator.Caching;
using StackExchange.Redis;

namespace Muster.Orchestrator.Policies;

/// <summary>
/// A user's key holds a decision, or a placeholder. A reader that finds nothing puts its own placeholder there before it reads
/// the record, and stores its decision only if that is still there. A change overwrites it, so a decision from before cannot land
/// after.
/// </summary>
internal sealed class RedisPolicyCache(IDatabase redis, Meter meter, TimeProvider time) : IPolicyCache
{
    /// <summary>The longest that a failover, by losing an invalidation, can keep an old decision alive.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(10);

    /// <summary>Outlasts the statement that makes a change, in case this replica dies before it can invalidate.</summary>
    private static readonly TimeSpan ChangeLifetime = TimeSpan.FromSeconds(20);

    /// <summary>A cache that hangs is not waited for: the record has the answer.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(250);

    private static readonly EmbeddedLua Fill = new(typeof(RedisPolicyCache).Assembly, "fill_placeholder.lua");

    private readonly LocalCache<Decision> local = new(redis.Multiplexer, "policy:cache:invalidate", time);
    private readonly CacheLookups lookups = new(meter, "muster.policy.lookups");

    public async Task<Decision?> GetAsync(Guid userId, Func<Task<Decision?>> decide)
    {
        var decided = false;
        var (decision, wasLocal) = await local.GetAsync(userId, async () =>
        {
            var placeholder = $"reading:{Guid.NewGuid():N}";
            var found = await UnlessAwayAsync(
                redis.StringSetAndGetAsync(Key(userId), placeholder, Lifetime, When.NotExists, CommandFlags.None));
            if (found?.StartsWith("{") == true)
            {
                return JsonSerializer.Deserialize<Decision>((byte[])found.Value!, WireJson.Options);
            }

            decided = true;
            var fresh = await decide();
            if (found is { IsNull: true } && fresh is not null) await UnlessAwayAsync(FillAsync(userId, placeholder, fresh));
            return fresh;
        });
        lookups.Count(wasLocal, inRedis: !decided);
        return decision;
    }

    public async Task<T> ChangeAsync<T>(Guid userId, Func<Task<T>> change)
    {
        // If this fails, the change is refused: it could not be made to take effect.
        await redis.StringSetAsync(Key(userId), "changing", ChangeLifetime);
        var result = await change();
        try
        {
            await Task.WhenAll(redis.KeyDeleteAsync(Key(userId)), local.InvalidateAsync(userId));
        }
        catch (Exception ex) when (RedisSetup.IsOutage(ex))
        {
            // The change is committed, and holds: the mark keeps decisions out of Redis, and the replicas' own soon expire.
        }

        return result;
    }

    private static RedisKey Key(Guid userId) => $"policy:decision:{userId}";

    private static async Task<RedisValue?> UnlessAwayAsync(Task<RedisValue> command)
    {
        try
        {
            return await command.WaitAsync(Patience);
        }
        catch (Exception ex) when (ex is TimeoutException || RedisSetup.IsOutage(ex))
        {
            return null;
        }
    }

    private async Task<RedisValue> FillAsync(Guid userId, string placeholder, Decision decision) =>
        (RedisValue)await Fill.RunAsync(
            redis, [Key(userId)], [placeholder, JsonSerializer.SerializeToUtf8Bytes(decision, WireJson.Options)]);
}
