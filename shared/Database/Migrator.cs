using Dapper;
using DbUp;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Muster.Database;

/// <summary>
/// Applies the scripts in <c>Migrations/</c> that the database has not seen, in order, each in one transaction.
/// </summary>
internal sealed partial class Migrator(
    NpgsqlDataSource source,
    NpgsqlConnectionStringBuilder address,
    TimeProvider time,
    ILogger<Migrator> logger) : IHostedLifecycleService
{
    private const long AdvisoryLock = 0x6D7573746572; // "muster"

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetryEvery = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan AskEvery = TimeSpan.FromMilliseconds(50);

    private static readonly string[] Scripts = typeof(Migrator).Assembly.GetManifestResourceNames();

    // "Starting" runs before any other part of the service starts, whatever order they were added in.
    public async Task StartingAsync(CancellationToken cancellationToken)
    {
        var began = time.GetTimestamp();
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                await MigrateAsync(cancellationToken);
                return;
            }
            catch (NpgsqlException ex) when (DatabaseSetup.IsOutage(ex) && time.GetElapsedTime(began) < Patience)
            {
                if (attempt == 0) LogWaiting(address.Host, address.Port, ex.GetBaseException().Message);
                await Task.Delay(RetryEvery, time, cancellationToken);
            }
            catch (NpgsqlException ex)
            {
                throw new IOException(
                    $"PostgreSQL at {address.Host}:{address.Port} cannot be used: {ex.GetBaseException().Message}", ex);
            }
        }
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private async Task MigrateAsync(CancellationToken ct)
    {
        await using var connection = await source.OpenConnectionAsync(ct);
        while (!await IsCurrentAsync(connection) && !await TryTakeTurnAsync(connection, ct)) await Task.Delay(AskEvery, time, ct);
    }

    // Replicas that start together take turns. Behind PgBouncer, a session's lock would stay with a connection that is no longer
    // ours, so the lock is a transaction's. Nobody waits inside one: the waiters could take every connection that the pooler has.
    private async Task<bool> TryTakeTurnAsync(NpgsqlConnection connection, CancellationToken ct)
    {
        await using var turn = await connection.BeginTransactionAsync(ct);
        if (!await connection.ExecuteScalarAsync<bool>($"SELECT pg_try_advisory_xact_lock({AdvisoryLock})")) return false;
        await using (var createSchema = source.CreateCommand("CREATE SCHEMA IF NOT EXISTS muster"))
        {
            await createSchema.ExecuteNonQueryAsync(ct);
        }

        var upgrade = DeployChanges.To.PostgresqlDatabase(new NpgsqlConnectionStringBuilder(address.ConnectionString)
        {
            Pooling = false,
            CommandTimeout = 0,
        }.ConnectionString)
            .JournalToPostgresqlTable("muster", "migrations")
            .WithScriptsEmbeddedInAssembly(typeof(Migrator).Assembly)
            .WithVariablesDisabled()
            .WithTransactionPerScript()
            .LogToNowhere()
            .Build()
            .PerformUpgrade();

        // DbUp returns its errors. An outage on its own connection is waited out like any other.
        if (upgrade.Error is { } error && DatabaseSetup.IsOutage(error)) throw error;
        if (!upgrade.Successful)
        {
            throw new IOException($"Migration {upgrade.ErrorScript?.Name} failed: {upgrade.Error.Message}", upgrade.Error);
        }

        foreach (var script in upgrade.Scripts) LogApplied(script.Name);
        return true;
    }

    private static async Task<bool> IsCurrentAsync(NpgsqlConnection connection) =>
        await connection.ExecuteScalarAsync<bool>("SELECT to_regclass('muster.migrations') IS NOT NULL")
        && !Scripts.Except(await connection.QueryAsync<string>("SELECT scriptname FROM muster.migrations")).Any();

    [LoggerMessage(Level = LogLevel.Warning, Message = "Waiting for PostgreSQL at {Host}:{Port}: {Cause}")]
    private partial void LogWaiting(string? host, int port, string cause);

    [LoggerMessage(Level = LogLevel.Information, Message = "Applied migration {Script}")]
    private partial void LogApplied(string script);
}
