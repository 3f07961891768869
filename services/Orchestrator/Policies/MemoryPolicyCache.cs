using Muster.Coordination;

namespace Muster.Orchestrator.Policies;

internal sealed class MemoryPolicyCache(TimeProvider time) : IPolicyCache
{
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(10);

    private readonly ExpiringMap<Guid, Decision> decisions = new(time);
    private long changesEnded;

    public async Task<Decision?> GetAsync(Guid userId, Func<Task<Decision?>> decide)
    {
        long changesBefore;
        lock (decisions)
        {
            if (decisions.Find(userId) is { } cached) return cached;
            changesBefore = changesEnded;
        }

        var decision = await decide();
        lock (decisions)
        {
            if (decision is not null && changesEnded == changesBefore) decisions.Set(userId, decision, Lifetime);
        }

        return decision;
    }

    public async Task<T> ChangeAsync<T>(Guid userId, Func<Task<T>> change)
    {
        try
        {
            return await change();
        }
        finally
        {
            lock (decisions)
            {
                changesEnded++;
                decisions.Remove(userId);
            }
        }
    }
}
