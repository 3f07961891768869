using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Npgsql;
using Testcontainers.PostgreSql;

namespace Muster.TestSupport;

/// <summary>A real PostgreSQL: a container where Docker answers, and otherwise the installed server.</summary>
public sealed class TestPostgres : IAsyncDisposable
{
    /// <summary>Autovacuum would start a process for each of a run's many databases, every minute.</summary>
    private static readonly Dictionary<string, string> Settings =
        new() { ["max_connections"] = "300", ["fsync"] = "off", ["autovacuum"] = "off" };

    private readonly IAsyncDisposable server;
    private readonly ScratchFolder? folder;

    private TestPostgres(string connectionString, IAsyncDisposable server, ScratchFolder? folder = null) =>
        (ConnectionString, this.server, this.folder) = (connectionString, server, folder);

    public string ConnectionString { get; }

    public static async Task<TestPostgres> StartAsync()
    {
        if (DockerEngine.Answers)
        {
            var container = new PostgreSqlBuilder("postgres:15")
                .WithCommand([.. Settings.Select(setting => $"--{setting.Key}={setting.Value}")])
                .Build();
            await container.StartAsync();
            return new TestPostgres(container.GetConnectionString(), container);
        }

        var folder = new ScratchFolder();
        await EmptyPostgres.CopyToAsync(folder.PathOf("server"));
        var postgres = await LocalPostgres.StartAsync(new LocalServerOptions(folder.PathOf("server")) { Settings = Settings });
        return new TestPostgres(postgres.ConnectionString, postgres, folder);
    }

    /// <summary>Makes an empty database and returns its connection string.</summary>
    public async Task<string> CreateDatabaseAsync()
    {
        var name = $"test_{Guid.NewGuid():N}";
        await using var connection = new NpgsqlConnection($"{ConnectionString};Pooling=false");
        await connection.OpenAsync();
        await using var create = new NpgsqlCommand($"CREATE DATABASE {name}", connection);
        await create.ExecuteNonQueryAsync();
        return new NpgsqlConnectionStringBuilder(ConnectionString) { Database = name }.ConnectionString;
    }

    public async ValueTask DisposeAsync()
    {
        await server.DisposeAsync();
        folder?.Dispose();
    }
}
