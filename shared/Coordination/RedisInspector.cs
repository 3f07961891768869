using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>Looks at Redis as the service starts, and again after each reconnection, which may be to another server.</summary>
internal sealed partial class RedisInspector(IConnectionMultiplexer redis, ILogger<RedisInspector> logger) : IHostedService
{
    private RedisFitness? last;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        redis.ConnectionRestored += OnRestored;
        var refusal = await InspectAsync().WaitAsync(cancellationToken);
        if (refusal is not null) throw new IOException($"Redis cannot be used: {refusal}.");
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        redis.ConnectionRestored -= OnRestored;
        return Task.CompletedTask;
    }

    private void OnRestored(object? sender, ConnectionFailedEventArgs connection)
    {
        if (connection.ConnectionType == ConnectionType.Interactive) _ = InspectAgainAsync();
    }

    private async Task InspectAgainAsync()
    {
        if (await InspectAsync() is { } refusal) LogUnfit(refusal);
    }

    /// <returns>Why Redis cannot be used, if it has answered and that is so.</returns>
    private async Task<string?> InspectAsync()
    {
        try
        {
            var server = redis.GetServers().OrderByDescending(server => server.IsConnected).First();
            var fitness = RedisFitness.Judge(await server.InfoRawAsync() ?? "");
            if (Interlocked.Exchange(ref last, fitness) != fitness && fitness.EvictingPolicy is { } policy) LogEvicts(policy);
            return fitness.Refusal;
        }
        catch (Exception ex) when (RedisSetup.IsFailedCall(ex))
        {
            LogNotInspected(ex.Message);
            return null;
        }
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "Redis's maxmemory-policy is {Policy}. When full, it will drop keys that jobs need. Set it to noeviction")]
    private partial void LogEvicts(string policy);

    [LoggerMessage(Level = LogLevel.Error, Message = "Redis cannot be used: {Refusal}")]
    private partial void LogUnfit(string refusal);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot check Redis's version and settings: {Cause}")]
    private partial void LogNotInspected(string cause);
}
