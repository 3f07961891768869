using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Muster.LocalServers.Redis;
using Muster.TestSupport;

namespace Muster.FaultHarness.Parts;

/// <summary>Redis or PostgreSQL as a cluster sees it: one server, or several behind one connection string.</summary>
public interface IStore : IAsyncDisposable
{
    /// <summary>What the services are given, in StackExchange.Redis's or Npgsql's format.</summary>
    string ConnectionString { get; }

    /// <summary>How the checks reach the data now: the present primary, with no pooler in between.</summary>
    string DirectConnectionString { get; }

    /// <summary>Its processes, which the cluster heals, reports on, and expects to be gone at the end.</summary>
    IReadOnlyList<Part> Parts { get; }
}

/// <summary>Starts a store whose files go in <paramref name="folder"/>.</summary>
public delegate Task<IStore> StoreProvider(string folder, Journal journal);

/// <summary>One private server that nothing restarts but the test.</summary>
public sealed class LocalStore(string name, LocalServer server, Journal output, Journal journal) : Part(name, journal), IStore
{
    public LocalServer Server => server;

    public string ConnectionString => server.ConnectionString;

    public string DirectConnectionString => server.ConnectionString;

    public IReadOnlyList<Part> Parts => [this];

    public override int? ProcessId => server.ProcessId;

    public override string Output => output.ToString();

    protected override bool HasChildren => true;

    public static async Task<IStore> StartRedisAsync(string folder, Journal journal)
    {
        var output = new Journal();
        return new LocalStore("redis", await LocalRedis.StartAsync(new(folder) { Supervised = false }, output), output, journal);
    }

    public static async Task<IStore> StartPostgresAsync(string folder, Journal journal)
    {
        // Only processes die here, never the machine, so a commit is as safe without fsync.
        var settings = new Dictionary<string, string> { ["fsync"] = "off" };
        var options = new LocalServerOptions(folder) { Supervised = false, Settings = settings };
        var output = new Journal();
        await EmptyPostgres.CopyToAsync(folder);
        return new LocalStore("postgres", await LocalPostgres.StartAsync(options, output), output, journal);
    }

    protected override Task LaunchAsync() => server.RestartAsync();

    protected override ValueTask ReleaseAsync() => server.DisposeAsync();
}
