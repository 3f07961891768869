using System.Diagnostics.Metrics;
using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination;
using Muster.Orchestrator.Caching;
using StackExchange.Redis;

namespace Muster.Orchestrator.Logins.Sessions;

internal sealed class RedisLoginSessionStore(IDatabase redis, string prefix, Meter meter, TimeProvider time) : ILoginSessionStore
{
    private static readonly EmbeddedLua Create = new(typeof(RedisLoginSessionStore).Assembly, "create_session.lua");

    private readonly LocalCache<LoginSession> local = new(redis.Multiplexer, $"{prefix}:invalidate", time);
    private readonly CacheLookups lookups = new(meter, "muster.login.session.lookups");

    public Task CreateAsync(LoginSession session, TimeSpan ttl)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(session, WireJson.Options);
        RedisValue[] args =
            [$"{prefix}:", session.Id.ToString(), json, (long)ttl.TotalMilliseconds, ILoginSessionStore.MaxPerUser];
        return Create.RunAsync(redis, [Index(session.UserId)], args);
    }

    public async Task<LoginSession?> FindAsync(Guid id)
    {
        var (session, wasLocal) = await local.GetAsync(id, async () =>
            (byte[]?)await redis.StringGetAsync(Key(id)) is { } json
                ? JsonSerializer.Deserialize<LoginSession>(json, WireJson.Options)
                : null);
        lookups.Count(wasLocal, inRedis: session is not null);
        return session;
    }

    // The id stays in its user's set, from which the next login prunes it.
    public async Task RevokeAsync(Guid id)
    {
        await redis.KeyDeleteAsync(Key(id));
        await local.InvalidateAsync(id);
    }

    public async Task RevokeAllAsync(Guid userId) =>
        await Task.WhenAll((await redis.SetMembersAsync(Index(userId))).Select(id => RevokeAsync(Guid.Parse(id.ToString()))));

    private RedisKey Key(Guid id) => $"{prefix}:{id}";

    private RedisKey Index(Guid userId) => $"{prefix}:subject:{userId}";
}
