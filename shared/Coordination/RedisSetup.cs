using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Muster.Hosting.Errors;
using StackExchange.Redis;

namespace Muster.Coordination;

public sealed class RedisOptions
{
    public string ConnectionString { get; set; } = "";
}

public static class RedisSetup
{
    public const string Part = "Redis";

    /// <summary>Words in the errors of a server that is full, starting, busy, no longer the primary, or being checked.</summary>
    private static readonly string[] PassingErrors =
        ["OOM", "LOADING", "BUSY", "MISCONF", "READONLY", "MASTERDOWN", "NOREPLICAS", "replica", "RECOVERING"];

    /// <summary>Connects to <c>ConnectionStrings:Redis</c>. The service starts whether or not Redis is there yet.</summary>
    public static IServiceCollection AddRedis(this IServiceCollection services)
    {
        services.AddOptions<RedisOptions>()
            .Configure<IConfiguration>((o, settings) => o.ConnectionString = settings.GetConnectionString("Redis") ?? "")
            .Validate(
                o => RedisAddress.Parse(o.ConnectionString) is not null,
                "ConnectionStrings:Redis must be HOST:PORT, a redis:// URL or a StackExchange.Redis configuration string, "
                + "and any sslrootcert in it a readable PEM file.")
            .ValidateOnStart();
        services.AddSingleton(Connect);
        services.AddSingleton(provider => provider.GetRequiredService<RedisConnection>().Client);
        services.AddSingleton(provider => provider.GetRequiredService<IConnectionMultiplexer>().GetDatabase());
        services.AddHostedService<RedisInspector>();
        services.AddOutageSign(Part, IsOutage);
        services.AddHealthChecks().AddCheck<RedisCheck>("redis", timeout: TimeSpan.FromSeconds(2));
        return services;
    }

    /// <summary>Any other error from the server, such as one in a script, is a bug.</summary>
    public static bool IsOutage(Exception exception) => exception switch
    {
        RedisConnectionException or RedisTimeoutException => true,
        RedisServerException or RedisCommandException => PassingErrors.Any(exception.Message.Contains),

        // The client may cancel a command whose connection has ended. Whatever Muster itself cancels carries its token.
        TaskCanceledException { CancellationToken.CanBeCanceled: false, InnerException: null } => true,

        // The client lets this out, unwrapped, when a connection ends in the middle of a write.
        InvalidOperationException { StackTrace: { } trace } =>
            trace.Contains("Pipelines.", StringComparison.Ordinal)
            && trace.Contains("StackExchange.Redis.PhysicalConnection.", StringComparison.Ordinal),
        _ => false,
    };

    /// <summary>For a loop that must go on after any call that failed, for whatever reason.</summary>
    public static bool IsFailedCall(Exception exception) =>
        exception is RedisException or RedisCommandException || IsOutage(exception);

    // The container has no asynchronous factories. This runs once, before the service takes requests.
    private static RedisConnection Connect(IServiceProvider provider) => RedisConnection.OpenAsync(
        RedisAddress.Parse(provider.GetRequiredService<IOptions<RedisOptions>>().Value.ConnectionString)!,
        provider.GetRequiredService<TimeProvider>(),
        provider.GetRequiredService<ILogger<RedisConnection>>()).GetAwaiter().GetResult();

    private sealed class RedisCheck(IDatabase redis) : IHealthCheck
    {
        // A write, because a server that is full or has become a replica still answers PING.
        public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
        {
            await redis.StringSetAsync("muster:pulse:redis", 1, TimeSpan.FromSeconds(1)).WaitAsync(cancellationToken);
            return HealthCheckResult.Healthy();
        }
    }
}
