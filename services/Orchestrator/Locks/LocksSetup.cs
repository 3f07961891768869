using System.Diagnostics.Metrics;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Hosting;

namespace Muster.Orchestrator.Locks;

internal static class LocksSetup
{
    private const string Provider = "LOCK_SERVICE_PROVIDER";
    private const string RedlockServers = "LOCK_SERVICE_REDIS_URLS";

    public static IServiceCollection AddLocks(this IServiceCollection services) =>
        services.AddActivatedSingleton(ChooseKeeper).AddActivatedSingleton<LockService>();

    private static ILeaseKeeper ChooseKeeper(IServiceProvider services)
    {
        var (providers, time) = (services.GetRequiredService<Providers>(), services.GetRequiredService<TimeProvider>());
        return providers.Setting(Provider)?.ToLowerInvariant() switch
        {
            "redlock" => ConnectRedlock(providers, services.GetRequiredService<Meter>(), time),
            not (null or "single" or "memory") => throw Settings.Refusal($"{Provider} must be single, redlock or memory."),
            null when providers.Setting(RedlockServers) is not null =>
                throw Settings.Refusal($"{RedlockServers} is only for Redlock, so set {Provider} to redlock."),
            _ => providers.RedisFor("LOCK_SERVICE", redisProvider: "single") is { } redis
                ? new RedisLeaseKeeper(redis)
                : new MemoryLeaseKeeper(time),
        };
    }

    private static RedlockKeeper ConnectRedlock(Providers providers, Meter meter, TimeProvider time)
    {
        // Not commas, which a StackExchange.Redis string has inside it.
        var urls = (providers.Setting(RedlockServers) ?? "")
            .Split([' ', '\t', '\r', '\n', ';'], StringSplitOptions.RemoveEmptyEntries);

        // Two databases of one server would give it two votes.
        var addresses = urls.Select(url => RedisAddress.Parse(url)?.EndPoints[0]).OfType<object>().Distinct();
        if (urls.Length < 3 || addresses.Count() < urls.Length)
        {
            throw Settings.Refusal(
                $"{RedlockServers} must name three or more different servers, each as HOST:PORT or a redis:// URL, "
                + "separated by spaces or semicolons.");
        }

        var servers = urls.Select(url => providers.Connect(url, RedlockServers)).ToList();
        meter.CreateObservableGauge(
            "muster.lock.servers.down",
            () => servers.Count(server => !server.Multiplexer.IsConnected),
            description: "Redlock servers to which this replica has no connection");
        return new([.. servers.Select(server => new RedisLeaseKeeper(server))], time);
    }
}
