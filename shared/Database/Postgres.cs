using Dapper;
using Npgsql;

namespace Muster.Database;

/// <summary>
/// Runs one statement on a pooled connection. There is no way to hold a transaction open across calls, on purpose: a process
/// that froze inside one would keep its locks from whoever took over.
/// </summary>
public sealed class Postgres(NpgsqlDataSource source)
{
    public async Task<List<T>> QueryAsync<T>(string sql, object? arguments, CancellationToken ct)
    {
        await using var connection = await source.OpenConnectionAsync(ct);
        return (await connection.QueryAsync<T>(new(sql, arguments, cancellationToken: ct))).AsList();
    }

    public async Task<T?> FindAsync<T>(string sql, object? arguments, CancellationToken ct) =>
        (await QueryAsync<T>(sql, arguments, ct)).SingleOrDefault();

    public async Task<T> SingleAsync<T>(string sql, object? arguments, CancellationToken ct) =>
        (await QueryAsync<T>(sql, arguments, ct)).Single();

    /// <summary>Reads rows as they arrive, for answers too large to hold.</summary>
    public async Task ForEachAsync<T>(string sql, object? arguments, Action<T> use, CancellationToken ct)
    {
        await using var connection = await source.OpenConnectionAsync(ct);
        await foreach (var row in connection.QueryUnbufferedAsync<T>(sql, arguments).WithCancellation(ct)) use(row);
    }

    /// <returns>How many rows changed.</returns>
    public async Task<int> ExecuteAsync(string sql, object? arguments, CancellationToken ct)
    {
        await using var connection = await source.OpenConnectionAsync(ct);
        return await connection.ExecuteAsync(new(sql, arguments, cancellationToken: ct));
    }
}
