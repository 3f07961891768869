using Muster.Contracts;
using Muster.Database;
using StackExchange.Redis;

namespace Muster.Jobs.Configs;

/// <summary>Configs by their hash. Every node asks for a new job's config at once, and Redis spares PostgreSQL that.</summary>
public sealed class ConfigCache(IDatabase redis, Postgres postgres)
{
    /// <summary>Redis must not evict, so the cache is kept small by holding only small configs, and not for long.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(1);

    /// <returns>Null unless a job of that organisation has had this config.</returns>
    public async Task<byte[]?> FindAsync(Guid? organisationId, string hash, CancellationToken ct)
    {
        if (organisationId is null || hash.Length != 64 || !hash.All(char.IsAsciiHexDigitLower)) return null;

        var key = $"muster:config:{organisationId}:{hash}";
        if ((byte[]?)await redis.StringGetAsync(key) is { } cached) return cached;

        const string Sql = "SELECT body FROM muster.configs WHERE organisation_id = @organisationId AND hash = @hash";
        var body = await postgres.FindAsync<byte[]>(Sql, new { organisationId, hash }, ct);
        if (body?.Length <= Limits.MaxConfigBytesOverRpc) await redis.StringSetAsync(key, body, Lifetime);
        return body;
    }
}
