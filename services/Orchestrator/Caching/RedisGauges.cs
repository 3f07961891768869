using System.Diagnostics.Metrics;
using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Orchestrator.Caching;

/// <summary>
/// The client has one connection for each server and no pool, so how busy it is shows in the commands that are waiting.
/// </summary>
internal sealed class RedisGauges
{
    public RedisGauges(Meter meter, Providers providers, IConnectionMultiplexer? shared = null) => meter.CreateObservableGauge(
        "muster.redis.commands.outstanding",
        () => providers.OwnConnections.Append(shared).Sum(redis => redis?.GetCounters().TotalOutstanding ?? 0),
        description: "Commands that are waiting for Redis");
}
