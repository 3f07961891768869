using Muster.Database;
using StackExchange.Redis;

namespace Muster.Coordination.Leases;

/// <summary>Redis says who holds a lease and until when; PostgreSQL numbers the terms.</summary>
public sealed class LeaseStore(IDatabase redis, Postgres postgres)
{
    private const int RandomLength = 32;

    private readonly RedisLeaseKeeper keeper = new(redis);

    public Task<Lease?> TryAcquireAsync(string name, TimeSpan ttl, CancellationToken ct) =>
        TryAcquireAsync(name, holder: "", ttl, ct);

    /// <param name="holder">What <see cref="HoldersAsync"/> will say of it, such as where it can be reached.</param>
    public async Task<Lease?> TryAcquireAsync(string name, string holder, TimeSpan ttl, CancellationToken ct)
    {
        var token = $"{Guid.NewGuid():N}{holder}";
        if (!await keeper.TryTakeAsync(Lease.KeyOf(name), token, ttl)) return null;

        const string NextFence = """
            INSERT INTO muster.fences AS f VALUES (@name, 1)
            ON CONFLICT (name) DO UPDATE SET number = f.number + 1 RETURNING number
            """;
        try
        {
            var lease = new Lease(name, token, await postgres.SingleAsync<long>(NextFence, new { name }, ct));

            // A caller that froze before it drew its number would otherwise hold the highest one without holding the lease.
            return await RenewAsync(lease, ttl) ? lease : null;
        }
        catch
        {
            await ReleaseAsync(new(name, token, Fence: 0));
            throw;
        }
    }

    /// <returns>For each, null if nobody holds it.</returns>
    public async Task<string?[]> HoldersAsync(IEnumerable<string> names)
    {
        var tokens = await redis.StringGetAsync([.. names.Select(name => (RedisKey)Lease.KeyOf(name))]);
        return [.. tokens.Select(token => ((string?)token)?[RandomLength..])];
    }

    /// <returns>False if the lease has expired or is another's.</returns>
    public Task<bool> RenewAsync(Lease lease, TimeSpan ttl) => keeper.HoldAsync(Lease.KeyOf(lease.Name), lease.Token, ttl);

    public Task ReleaseAsync(Lease lease) => RenewAsync(lease, TimeSpan.Zero);
}
