using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

[assembly: AssemblyFixture(typeof(TestServers))]

namespace Muster.IntegrationTests.Stack;

/// <summary>One Redis, one PostgreSQL and one control plane for the whole run, each started when a test first needs it.</summary>
public sealed class TestServers : IAsyncDisposable
{
    private readonly Lazy<Task<TestRedis>> redis = new(TestRedis.StartAsync);
    private readonly Lazy<Task<TestPostgres>> postgres = new(TestPostgres.StartAsync);
    private readonly Lazy<Task<ControlPlane>> shared;
    private int databasesTaken;

    public TestServers() => shared = new(() => ControlPlane.StartAsync(this));

    /// <summary>With default settings. Tests keep out of each other's way by each having an organisation.</summary>
    public Task<ControlPlane> SharedAsync() => shared.Value;

    public async Task<Organisation> NewOrganisationAsync() => await (await SharedAsync()).NewOrganisationAsync();

    public async Task<string> NewRedisAsync() =>
        $"{(await redis.Value).ConnectionString},defaultDatabase={Interlocked.Increment(ref databasesTaken)}";

    public async Task<string> NewPostgresAsync() =>
        $"{await (await postgres.Value).CreateDatabaseAsync()};Timeout={BusyHost.PostgresConnectSeconds}";

    public async ValueTask DisposeAsync()
    {
        if (shared.IsValueCreated) await (await shared.Value).DisposeAsync();
        if (redis.IsValueCreated) await (await redis.Value).DisposeAsync();
        if (postgres.IsValueCreated) await (await postgres.Value).DisposeAsync();
    }
}
