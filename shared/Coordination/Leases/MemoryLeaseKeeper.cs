namespace Muster.Coordination.Leases;

public sealed class MemoryLeaseKeeper(TimeProvider time) : ILeaseKeeper
{
    private readonly ExpiringMap<string, string> holders = new(time);

    public Task<bool> TryTakeAsync(string key, string token, TimeSpan ttl) => SetIfHeldBy(null, key, token, ttl);

    public Task<bool> HoldAsync(string key, string token, TimeSpan ttl) => SetIfHeldBy(token, key, token, ttl);

    private Task<bool> SetIfHeldBy(string? expected, string key, string token, TimeSpan ttl)
    {
        lock (holders)
        {
            if (holders.Find(key) != expected) return Task.FromResult(false);
            holders.Set(key, token, ttl);
            return Task.FromResult(true);
        }
    }
}
