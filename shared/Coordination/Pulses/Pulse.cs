using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using StackExchange.Redis;

namespace Muster.Coordination.Pulses;

/// <summary>
/// A key that lives while some replica of a service does. It lets <c>/status</c> name a missing service, and the health sweep
/// tell a silent node from a control plane that is not listening, without either knowing where the replicas are.
/// </summary>
public static class Pulse
{
    public const string Edge = "edge";
    public const string Gateway = "gateway";
    public const string Leader = "leader";
    public const string Sentinel = "sentinel";
    public const string Tokens = "tokens";

    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan Lifetime = 4 * Interval;

    public static Task BeatAsync(IDatabase redis, string service) => redis.StringSetAsync(Key(service), 1, Lifetime);

    public static IServiceCollection AddPulse(this IServiceCollection services, string service) =>
        services.AddHostedService(provider => ActivatorUtilities.CreateInstance<Beater>(provider, service));

    public static IServiceCollection AddPulseChecks(this IServiceCollection services, params string[] watched)
    {
        foreach (var service in watched)
        {
            services.AddHealthChecks()
                .AddTypeActivatedCheck<Check>(service, failureStatus: null, tags: [], TimeSpan.FromSeconds(2), service);
        }

        return services;
    }

    private static RedisKey Key(string service) => $"muster:pulse:{service}";

    private sealed class Beater(string service, IDatabase redis, TimeProvider time) : BackgroundService
    {
        protected override async Task ExecuteAsync(CancellationToken stoppingToken)
        {
            using var timer = new PeriodicTimer(Interval, time);
            do
            {
                // A beat that fails needs no handling: the missing key is the report.
                await BeatAsync(redis, service).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            while (await timer.WaitForNextTickAsync(stoppingToken));
        }
    }

    private sealed class Check(string service, IDatabase redis) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            await redis.KeyExistsAsync(Key(service)).WaitAsync(cancellationToken)
                ? HealthCheckResult.Healthy()
                : HealthCheckResult.Unhealthy();
    }
}
