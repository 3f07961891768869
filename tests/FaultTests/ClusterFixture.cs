using Muster.FaultHarness;

namespace Muster.FaultTests;

/// <summary>A cluster whose tests take turns on it. They mostly wait, so several clusters run at once.</summary>
public abstract class ClusterFixture(ClusterOptions options) : IAsyncLifetime
{
    public Cluster Cluster { get; private set; } = null!;

    public async ValueTask InitializeAsync() => Cluster = await Cluster.StartAsync(options);

    public async ValueTask DisposeAsync()
    {
        if (Cluster is not null) await Cluster.DisposeAsync();
        GC.SuppressFinalize(this);
    }
}

public sealed class DefaultCluster() : ClusterFixture(new() { Gateways = 1, StartsFirst = true });

public sealed class ShortLeaseCluster() : ClusterFixture(ClusterOptions.ShortLeases with { StartsFirst = true });
