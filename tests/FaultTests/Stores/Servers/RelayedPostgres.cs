using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Npgsql;

namespace Muster.FaultTests.Stores.Servers;

/// <summary>PostgreSQL behind a <see cref="TcpRelay"/>.</summary>
public sealed class RelayedPostgres(LocalStore server) : IStore
{
    public LocalStore Server => server;

    public TcpRelay Relay { get; } = new(server.Server.Port);

    public string ConnectionString =>
        new NpgsqlConnectionStringBuilder(server.ConnectionString) { Port = Relay.Port }.ConnectionString;

    public string DirectConnectionString => server.ConnectionString;

    public IReadOnlyList<Part> Parts => [server];

    public static async Task<IStore> StartAsync(string folder, Journal journal) =>
        new RelayedPostgres((LocalStore)await LocalStore.StartPostgresAsync(folder, journal));

    public async ValueTask DisposeAsync()
    {
        Relay.Dispose();
        await server.DisposeAsync();
    }
}
