using StackExchange.Redis;

namespace Muster.Coordination.RateLimits;

/// <summary>A rate limit that all replicas share.</summary>
public sealed class SlidingWindow(IDatabase redis)
{
    private static readonly EmbeddedLua Script = new(typeof(SlidingWindow).Assembly, "sliding_window.lua");

    /// <returns>Zero if the event is admitted, or else how long until one would be.</returns>
    public async Task<TimeSpan> CountAsync(string subject, int limit, TimeSpan window)
    {
        RedisValue[] args = [limit, (long)window.TotalMilliseconds, Guid.NewGuid().ToByteArray()];
        return TimeSpan.FromMilliseconds((long)await Script.RunAsync(redis, [$"muster:rate:{subject}"], args));
    }
}
