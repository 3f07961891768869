using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>A connection to one Redis server, or to whichever one Redis Sentinel names. It reconnects by itself.</summary>
public sealed class RedisConnection : IDisposable
{
    private readonly RedisSentinels? sentinels;

    private RedisConnection(IConnectionMultiplexer client, RedisSentinels? sentinels) =>
        (Client, this.sentinels) = (client, sentinels);

    public IConnectionMultiplexer Client { get; }

    /// <summary>Waits a few connect timeouts for Redis at most, and then goes on trying in the background.</summary>
    public static async Task<RedisConnection> OpenAsync(ConfigurationOptions address, TimeProvider time, ILogger logger)
    {
        if (string.IsNullOrEmpty(address.ServiceName)) return new(await ConnectionMultiplexer.ConnectAsync(address), null);

        var sentinels = new RedisSentinels(address, time, logger);
        await sentinels.Located.WaitAsync(TimeSpan.FromMilliseconds(address.ConnectTimeout), time)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return new(await ConnectionMultiplexer.ConnectAsync(sentinels.Route.Options), sentinels);
    }

    public void Dispose()
    {
        Client.Dispose();
        sentinels?.Dispose();
    }
}
