using System.Diagnostics.Metrics;

namespace Muster.Orchestrator.Caching;

/// <summary>Counts look-ups by where they ended: <c>l1</c> in this replica, <c>l2</c> in Redis, or <c>miss</c>.</summary>
internal sealed class CacheLookups(Meter meter, string name)
{
    private readonly Counter<long> lookups =
        meter.CreateCounter<long>(name, description: "Look-ups, by where they were answered");

    public void Count(bool wasLocal, bool inRedis) =>
        lookups.Add(1, KeyValuePair.Create<string, object?>("level", wasLocal ? "l1" : inRedis ? "l2" : "miss"));
}
