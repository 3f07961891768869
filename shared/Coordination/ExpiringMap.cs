namespace Muster.Coordination;

/// <summary>
/// What the memory providers have in place of Redis's keys with a lifetime. The caller holds a lock around every use.
/// </summary>
public sealed class ExpiringMap<TKey, TValue>(TimeProvider time)
    where TKey : notnull
    where TValue : class
{
    private const int MinSweepAt = 1024;

    private readonly Dictionary<TKey, (TValue Value, TimeSpan? ExpiresAt)> entries = [];
    private int sweepAt = MinSweepAt;

    public IEnumerable<KeyValuePair<TKey, TValue>> Live =>
        entries.Where(entry => !(entry.Value.ExpiresAt <= Now))
            .Select(entry => KeyValuePair.Create(entry.Key, entry.Value.Value));

    /// <summary>Counts expired entries too, until they are swept.</summary>
    public int Count => entries.Count;

    private TimeSpan Now => time.GetElapsedTime(startingTimestamp: 0);

    public TValue? Find(TKey key) => entries.TryGetValue(key, out var entry) && !(entry.ExpiresAt <= Now) ? entry.Value : null;

    /// <param name="lifetime">Null to keep it until it is removed.</param>
    public void Set(TKey key, TValue value, TimeSpan? lifetime)
    {
        entries[key] = (value, Now + lifetime);
        if (entries.Count < sweepAt) return;

        // Sweeping when the size has doubled needs no timer, and costs each write a constant.
        foreach (var (expired, _) in entries.Where(entry => entry.Value.ExpiresAt <= Now)) entries.Remove(expired);
        sweepAt = Math.Max(MinSweepAt, 2 * entries.Count);
    }

    public void Remove(TKey key) => entries.Remove(key);

    public void Clear() => entries.Clear();
}
