namespace Muster.Coordination.Dedupe;

public sealed class MemoryDedupeStore(TimeProvider time) : IDedupeStore
{
    private readonly ExpiringMap<string, Entry> entries = new(time);

    public Task<Claim> ClaimAsync(string key, string token, TimeSpan ttl)
    {
        lock (entries)
        {
            var found = entries.Find(key);
            if (found is null) entries.Set(key, new(token, Result: null), ttl);
            return Task.FromResult<Claim>(
                found is null ? new Claim.Won() : found.Result is { } result ? new Claim.Done(result) : new Claim.Busy());
        }
    }

    public Task<bool> SettleAsync(string key, string token, string? result, TimeSpan ttl)
    {
        lock (entries)
        {
            if (entries.Find(key) != new Entry(token, Result: null)) return Task.FromResult(false);
            if (result is null) entries.Remove(key);
            else entries.Set(key, new(token, result), ttl);
            return Task.FromResult(true);
        }
    }

    private sealed record Entry(string Token, string? Result);
}
