using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Muster.Hosting;
using Muster.Hosting.Errors;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>
/// Chooses where a feature keeps its state, from <c>NAME_PROVIDER</c> and <c>NAME_REDIS_URL</c>. The choice is made once, at
/// start-up. Falling back to memory while Redis is down would revive revoked logins and admit duplicates.
/// </summary>
public sealed class Providers(IConfiguration settings, IServiceProvider services) : IDisposable
{
    private readonly Dictionary<string, RedisConnection> connections = [];

    /// <summary>The connections that are open to servers other than <c>ConnectionStrings:Redis</c>.</summary>
    public IEnumerable<IConnectionMultiplexer> OwnConnections => connections.Values.Select(connection => connection.Client);

    public string? Setting(string name) => settings[name]?.Trim() is { Length: > 0 } value ? value : null;

    /// <param name="redisProvider">What the setting calls the provider that uses one Redis.</param>
    /// <returns>Null for the memory provider. Redis is the default wherever one is configured.</returns>
    public IDatabase? RedisFor(string feature, string redisProvider = "redis")
    {
        var (provider, url) = (Setting($"{feature}_PROVIDER")?.ToLowerInvariant(), Setting($"{feature}_REDIS_URL"));
        if (provider == "memory") return null;
        if (provider is not null && provider != redisProvider)
        {
            throw Settings.Refusal($"{feature}_PROVIDER is not a known provider.");
        }

        var redis = url is null ? services.GetService<IDatabase>() : Connect(url, $"{feature}_REDIS_URL");
        return redis is null && provider is not null
            ? throw Settings.Refusal($"{feature}_PROVIDER is {provider}, so set {feature}_REDIS_URL or ConnectionStrings:Redis.")
            : redis;
    }

    public IDatabase Connect(string url, string setting)
    {
        if (!connections.TryGetValue(url, out var connection))
        {
            var address = RedisAddress.Parse(url) ?? throw Settings.Refusal($"{setting} must be HOST:PORT or a redis:// URL.");
            var logger = services.GetRequiredService<ILogger<RedisConnection>>();
            connection = RedisConnection.OpenAsync(address, services.GetRequiredService<TimeProvider>(), logger)
                .GetAwaiter()
                .GetResult();
            connections[url] = connection;
        }

        return connection.Client.GetDatabase();
    }

    public void Dispose()
    {
        foreach (var connection in connections.Values) connection.Dispose();
    }
}

public static class ProvidersSetup
{
    /// <summary>For a service that can do without Redis, as long as it has one replica.</summary>
    public static IServiceCollection AddProviders(this IServiceCollection services, IConfiguration settings)
    {
        services.TryAddSingleton<Providers>();
        return HasRedis(settings) ? services.AddRedis() : services.AddOutageSign(RedisSetup.Part, RedisSetup.IsOutage);
    }

    public static bool HasRedis(this IConfiguration settings) => !string.IsNullOrEmpty(settings.GetConnectionString("Redis"));

    /// <summary>Made as the service starts, so that a bad setting stops it then.</summary>
    public static IServiceCollection AddProvider<T>(
        this IServiceCollection services,
        string feature,
        Func<IServiceProvider, T> memory,
        Func<IServiceProvider, IDatabase, T> redis)
        where T : class => services.AddActivatedSingleton(provider =>
            provider.GetRequiredService<Providers>().RedisFor(feature) is { } database
                ? redis(provider, database)
                : memory(provider));
}
