using Muster.FaultHarness;

namespace Muster.FaultTests;

/// <summary>A cluster for the tests of one class, which take turns on it. They mostly wait, so several run at once.</summary>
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

public sealed class DefaultCluster() : ClusterFixture(new());

public sealed class ShortLeaseCluster() : ClusterFixture(ClusterOptions.ShortLeases with { StartsFirst = true });

/// <summary>For scenarios that bring their own nodes.</summary>
public sealed class SmallCluster() : ClusterFixture(ClusterOptions.ShortLeases with { Nodes = 1 });
