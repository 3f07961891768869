using Dapper;
using Npgsql;

namespace Muster.Database;

/// <summary>
/// Runs one statement on a pooled connection. There is no way to hold a transaction open across calls, on purpose: a process
/// that froze inside one would keep its locks from whoever took over.
/// </summary>
public sealed class Postgres(NpgsqlDataSource source, TimeProvider time)
{
    /// <summary>Less than a restart takes, and enough that a busy service seldom pays for a probe.</summary>
    private static readonly TimeSpan TrustPoolFor = TimeSpan.FromMilliseconds(100);

    private long probedAt;

    public async Task<List<T>> QueryAsync<T>(string sql, object? arguments, CancellationToken ct)
    {
        await using var connection = await OpenAsync(ct);
        return (await connection.QueryAsync<T>(new(sql, arguments, cancellationToken: ct))).AsList();
    }

    public async Task<T?> FindAsync<T>(string sql, object? arguments, CancellationToken ct) =>
        (await QueryAsync<T>(sql, arguments, ct)).SingleOrDefault();

    public async Task<T> SingleAsync<T>(string sql, object? arguments, CancellationToken ct) =>
        (await QueryAsync<T>(sql, arguments, ct)).Single();

    /// <summary>Reads rows as they arrive, for answers too large to hold.</summary>
    public async Task ForEachAsync<T>(string sql, object? arguments, Action<T> use, CancellationToken ct)
    {
        await using var connection = await OpenAsync(ct);
        await foreach (var row in connection.QueryUnbufferedAsync<T>(sql, arguments).WithCancellation(ct)) use(row);
    }

    /// <returns>How many rows changed.</returns>
    public async Task<int> ExecuteAsync(string sql, object? arguments, CancellationToken ct)
    {
        await using var connection = await OpenAsync(ct);
        return await connection.ExecuteAsync(new(sql, arguments, cancellationToken: ct));
    }

    // After a restart the pool is full of dead connections. A statement that fails on one cannot be sent again, since nobody can
    // tell that it did not commit. So a probe goes first, which can.
    private async Task<NpgsqlConnection> OpenAsync(CancellationToken ct)
    {
        var connection = await source.OpenConnectionAsync(ct);
        if (time.GetElapsedTime(Volatile.Read(ref probedAt)) < TrustPoolFor) return connection;
        try
        {
            await connection.ExecuteAsync(new("SELECT 1", cancellationToken: ct));
            Volatile.Write(ref probedAt, time.GetTimestamp());
            return connection;
        }
        catch (Exception ex)
        {
            await connection.DisposeAsync();
            if (!DatabaseSetup.IsOutage(ex) || ex.InnerException is TimeoutException) throw;
            source.Clear();
            return await source.OpenConnectionAsync(ct);
        }
    }
}
