using Muster.Database;
using StackExchange.Redis;

namespace Muster.Coordination.Leases;

/// <summary>Redis says who holds a lease and until when; PostgreSQL numbers the terms.</summary>
public sealed class LeaseStore(IDatabase redis, Postgres postgres)
{
    private static readonly EmbeddedLua Hold = new(typeof(LeaseStore).Assembly, "hold_lease.lua");

    public async Task<Lease?> TryAcquireAsync(string name, TimeSpan ttl, CancellationToken ct)
    {
        var token = Guid.NewGuid().ToString("N");
        if (!await redis.StringSetAsync(Lease.KeyOf(name), token, ttl, When.NotExists)) return null;

        const string NextFence = """
            INSERT INTO muster.fences AS f VALUES (@name, 1) ON CONFLICT (name) DO UPDATE SET number = f.number + 1 RETURNING number
            """;
        try
        {
            return new(name, token, await postgres.SingleAsync<long>(NextFence, new { name }, ct));
        }
        catch
        {
            await ReleaseAsync(new(name, token, Fence: 0));
            throw;
        }
    }

    /// <returns>False if the lease has expired or is another's.</returns>
    public async Task<bool> RenewAsync(Lease lease, TimeSpan ttl) =>
        (bool)await Hold.RunAsync(redis, [lease.Key], [lease.Token, (long)ttl.TotalMilliseconds]);

    public Task ReleaseAsync(Lease lease) => RenewAsync(lease, TimeSpan.Zero);
}
