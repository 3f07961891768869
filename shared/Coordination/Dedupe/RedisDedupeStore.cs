using StackExchange.Redis;

namespace Muster.Coordination.Dedupe;

public sealed class RedisDedupeStore(IDatabase redis) : IDedupeStore
{
    private const string Claimed = "claimed:";
    private const string Done = "done:";

    private static readonly EmbeddedLua Settle = new(typeof(RedisDedupeStore).Assembly, "settle_claim.lua");

    public async Task<Claim> ClaimAsync(string key, string token, TimeSpan ttl) =>
        (string?)await redis.StringSetAndGetAsync($"dedupe:{key}", Claimed + token, ttl, When.NotExists, CommandFlags.None) switch
        {
            null => new Claim.Won(),
            var value when value.StartsWith(Done, StringComparison.Ordinal) => new Claim.Done(value[Done.Length..]),
            _ => new Claim.Busy(),
        };

    public async Task<bool> SettleAsync(string key, string token, string? result, TimeSpan ttl) => (bool)await Settle.RunAsync(
        redis, [$"dedupe:{key}"], [Claimed + token, result is null ? "" : Done + result, (long)ttl.TotalMilliseconds]);
}
