using Muster.FaultHarness;

namespace Muster.FaultTests;

// Starting a cluster costs more than most scenarios do, so the classes of a collection take turns on one.
[CollectionDefinition]
public sealed class OnShortLeases : ICollectionFixture<ShortLeaseCluster>;

[CollectionDefinition]
public sealed class OnDefaultSettings : ICollectionFixture<DefaultCluster>;

/// <summary>
/// Default settings, for scenarios that harm only their own nodes. Its classes run side by side on one cluster, which ends with
/// the last of them and so gives up its seat.
/// </summary>
public sealed class SharedCluster : IAsyncLifetime
{
    private static readonly Lock Sharing = new();
    private static Task<Cluster>? running;
    private static int classes;

    private Task<Cluster> cluster = null!;

    public async ValueTask InitializeAsync()
    {
        lock (Sharing) cluster = running = classes++ == 0 ? Task.Run(() => Cluster.StartAsync(new() { Nodes = 1 })) : running!;
        await cluster;
    }

    public async Task RunAsync(Func<Fleet, Task> scenario) => await (await cluster).RunBesideOthersAsync(scenario);

    public async ValueTask DisposeAsync()
    {
        lock (Sharing)
        {
            if (--classes > 0) return;
        }

        if (cluster.IsCompletedSuccessfully) await (await cluster).DisposeAsync();
    }
}
