using Muster.FaultHarness;
using Muster.FaultTests;

[assembly: AssemblyFixture(typeof(SharedCluster))]

namespace Muster.FaultTests;

// Starting a cluster costs more than most scenarios do, so the classes of a collection take turns on one.
[CollectionDefinition]
public sealed class OnShortLeases : ICollectionFixture<ShortLeaseCluster>;

[CollectionDefinition]
public sealed class OnDefaultSettings : ICollectionFixture<DefaultCluster>;

[CollectionDefinition]
public sealed class OnNewFleets : ICollectionFixture<SmallCluster>;

/// <summary>Default settings, for scenarios that harm only their own nodes. It starts when the first of them runs.</summary>
public sealed class SharedCluster : IAsyncDisposable
{
    private readonly Lazy<Task<Cluster>> cluster = new(() => Cluster.StartAsync(new() { Nodes = 1 }));

    public async Task RunAsync(Func<Fleet, Task> scenario) => await (await cluster.Value).RunBesideOthersAsync(scenario);

    public async ValueTask DisposeAsync()
    {
        if (cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true }) await (await cluster.Value).DisposeAsync();
    }
}
