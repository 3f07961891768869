namespace Muster.IntegrationTests.Stack;

/// <summary>Where a contract suite's Orchestrators keep their state.</summary>
public enum Provider
{
    Memory,
    Redis,
}

/// <summary>A suite that every provider must pass. With Redis its two sides are two replicas; in memory they are one.</summary>
public abstract class ProviderContract(Provider provider, TestServers servers, Replicas replicas) : IAsyncLifetime
{
    protected Replica Here { get; private set; } = null!;

    protected Replica There { get; private set; } = null!;

    protected TestServers Servers => servers;

    public virtual async ValueTask InitializeAsync()
    {
        var plane = await servers.SharedAsync();
        Here = await (provider == Provider.Redis ? replicas.FirstAsync(plane) : replicas.InMemoryAsync(plane));
        There = provider == Provider.Redis ? await replicas.SecondAsync(plane) : Here;
    }

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }
}
