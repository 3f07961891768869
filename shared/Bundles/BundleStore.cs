using System.Security.Cryptography;
using Microsoft.Extensions.DependencyInjection;
using Muster.Database;
using Npgsql;

namespace Muster.Bundles;

public sealed record StoredBundle(Guid Id, long Bytes);

public abstract record Upload
{
    public sealed record Stored : Upload;

    public sealed record WrongHash(string Actual) : Upload;

    public sealed record OverQuota(string Message) : Upload;
}

/// <summary>Bundles in PostgreSQL. They pass through a piece at a time, and no connection waits on a slow client.</summary>
public sealed class BundleStore(Postgres postgres)
{
    /// <summary>Below the size at which .NET puts an array on the large object heap, which is seldom collected.</summary>
    private const int PieceBytes = 80 * 1024;

    /// <summary>Finding a bundle counts as using it, so a caller who is told that it is there can still submit its job.</summary>
    public Task<StoredBundle?> UseAsync(Guid? organisationId, string hash, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.bundles SET used_at = now()
            WHERE organisation_id = @organisationId AND hash = @hash AND complete RETURNING id, bytes
            """;
        return postgres.FindAsync<StoredBundle>(Sql, new { organisationId, hash }, ct);
    }

    /// <summary>Stores <paramref name="bytes"/> bytes of <paramref name="content"/>, or nothing.</summary>
    public async Task<Upload> SaveAsync(Guid organisationId, string hash, long bytes, Stream content, CancellationToken ct)
    {
        var id = Guid.NewGuid();
        try
        {
            const string Begin = "SELECT muster.begin_bundle(@id, @organisationId, @hash, @bytes)";
            await postgres.ExecuteAsync(Begin, new { id, organisationId, hash, bytes }, ct);
            var actual = await SavePiecesAsync(id, bytes, content, ct);
            if (actual != hash) return new Upload.WrongHash(actual);

            await postgres.SingleAsync<Guid>(
                "UPDATE muster.bundles SET complete = true WHERE id = @id RETURNING id", new { id }, ct);
            return new Upload.Stored();
        }
        catch (PostgresException ex) when (ex is { SqlState: PostgresErrorCodes.UniqueViolation, ConstraintName: "one_copy" })
        {
            // Another upload of the same bytes finished first.
            return new Upload.Stored();
        }
        catch (PostgresException ex) when (ex.SqlState == SqlStates.LimitReached)
        {
            return new Upload.OverQuota(ex.MessageText);
        }
        finally
        {
            await postgres.ExecuteAsync("DELETE FROM muster.bundles WHERE id = @id AND NOT complete", new { id }, default);
        }
    }

    /// <summary>Writes the bundle from <paramref name="offset"/> to its end.</summary>
    public async Task CopyAsync(StoredBundle bundle, long offset, Stream destination, CancellationToken ct)
    {
        const string Sql = """
            SELECT substr(body, (@offset - start + 1)::integer) FROM muster.bundle_pieces
            WHERE bundle_id = @Id AND start <= @offset ORDER BY start DESC LIMIT 1
            """;
        while (offset < bundle.Bytes)
        {
            var piece = await postgres.FindAsync<byte[]>(Sql, new { bundle.Id, offset }, ct);
            if (piece is not { Length: > 0 }) throw new IOException("The bundle was removed during its download.");
            await destination.WriteAsync(piece, ct);
            offset += piece.Length;
        }
    }

    /// <summary>
    /// Removes bundles that have been idle for a week, and uploads that were cut off. One call does a bounded share.
    /// </summary>
    public Task ExpireAsync(CancellationToken ct)
    {
        // The outer test of used_at is repeated on a row that a job has just claimed; the inner query is not.
        const string Sql = """
            DELETE FROM muster.bundles b USING (
              SELECT id, used_at FROM muster.idle_bundles
              WHERE used_at < now() - CASE WHEN complete THEN interval '7 days' ELSE interval '1 hour' END LIMIT 50
            ) old
            WHERE b.id = old.id AND b.used_at = old.used_at
            """;
        return postgres.ExecuteAsync(Sql, null, ct);
    }

    /// <returns>The hash of what was saved.</returns>
    private async Task<string> SavePiecesAsync(Guid id, long bytes, Stream content, CancellationToken ct)
    {
        // A piece need not wait for the disk. The commit that completes the bundle does, and so covers every piece before it.
        const string Sql = """
            WITH alive AS (UPDATE muster.bundles SET used_at = now() WHERE id = @id AND used_at < now() - interval '1 minute')
            INSERT INTO muster.bundle_pieces SELECT @id, @start, @body FROM set_config('synchronous_commit', 'off', true)
            """;
        using var sha256 = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        for (var start = 0L; start < bytes; start += PieceBytes)
        {
            var body = new byte[Math.Min(PieceBytes, bytes - start)];
            await content.ReadExactlyAsync(body, ct);
            sha256.AppendData(body);
            await postgres.ExecuteAsync(Sql, new { id, start, body }, ct);
        }

        return Convert.ToHexStringLower(sha256.GetHashAndReset());
    }
}

public static class BundleSetup
{
    public static IServiceCollection AddBundles(this IServiceCollection services) => services.AddSingleton<BundleStore>();
}
