using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Orchestrator.Caching;

/// <summary>
/// A replica's own copy of what Redis has. A message on the channel drops an entry at once. A message can be missed, so an entry
/// also lives only half a second, and nothing is kept while the subscription is down.
/// </summary>
internal sealed class LocalCache<T>
    where T : class
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromMilliseconds(500);

    private readonly ExpiringMap<Guid, T> entries;
    private readonly ISubscriber subscriber;
    private readonly RedisChannel channel;
    private readonly TimeProvider time;
    private long drops;

    public LocalCache(IConnectionMultiplexer redis, string channel, TimeProvider time)
    {
        (entries, subscriber, this.channel, this.time) = (new(time), redis.GetSubscriber(), RedisChannel.Literal(channel), time);
        redis.ConnectionFailed += (_, _) => Drop(key: null);
        redis.ConnectionRestored += (_, _) => Drop(key: null);
        subscriber.Subscribe(
            this.channel, (_, key) => Drop(Guid.TryParse((string?)key, out var id) ? id : null), CommandFlags.FireAndForget);
    }

    /// <returns>The value, and whether it came from this cache. Null is never kept.</returns>
    public async Task<(T? Value, bool WasHere)> GetAsync(Guid key, Func<Task<T?>> read)
    {
        long dropsBefore;
        lock (entries)
        {
            if (entries.Find(key) is { } cached) return (cached, true);
            dropsBefore = drops;
        }

        // The lifetime runs from before the read, and a drop during the read may have been about what it returns.
        var began = time.GetTimestamp();
        var value = await read();
        lock (entries)
        {
            if (value is not null && drops == dropsBefore && subscriber.IsConnected(channel))
            {
                entries.Set(key, value, Lifetime - time.GetElapsedTime(began));
            }
        }

        return (value, false);
    }

    /// <summary>Drops the entry here, and on every replica that is listening.</summary>
    public Task InvalidateAsync(Guid key)
    {
        Drop(key);
        return subscriber.PublishAsync(channel, key.ToString());
    }

    private void Drop(Guid? key)
    {
        lock (entries)
        {
            drops++;
            if (key is { } id) entries.Remove(id);
            else entries.Clear();
        }
    }
}
