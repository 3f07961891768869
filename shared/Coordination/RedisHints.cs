using StackExchange.Redis;

namespace Muster.Coordination;

public static class RedisHints
{
    /// <summary>Calls <paramref name="wake"/> for each message on the channel, until cancelled.</summary>
    public static Task ListenAsync(this IConnectionMultiplexer redis, RedisChannel channel, Action wake, CancellationToken ct) =>
        redis.ListenAsync(channel, _ => wake(), ct);

    /// <summary>Passes on each message of the channel, until cancelled.</summary>
    public static async Task ListenAsync(
        this IConnectionMultiplexer redis, RedisChannel channel, Action<RedisValue> hear, CancellationToken ct)
    {
        // Fire and forget: the client keeps a subscription that it could not make, and makes it when it reconnects.
        Action<RedisChannel, RedisValue> handler = (_, message) => hear(message);
        await redis.GetSubscriber().SubscribeAsync(channel, handler, CommandFlags.FireAndForget);
        await Task.Delay(Timeout.Infinite, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await redis.GetSubscriber().UnsubscribeAsync(channel, handler, CommandFlags.FireAndForget);
    }
}
