using Muster.Contracts;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;

namespace Muster.Orchestrator.Keys;

/// <summary>A row of <c>muster.api_keys</c>, with its user's organisation.</summary>
internal sealed record ApiKey
{
    public const string Prefix = "mk_";

    public required Guid Id { get; init; }

    public long Number { get; init; }

    public Guid UserId { get; init; }

    public Guid OrganisationId { get; init; }

    public required string Name { get; init; }

    public bool IsConfigured { get; init; }

    public DateTimeOffset CreatedAt { get; init; }
}

internal sealed class KeyStore(Postgres postgres)
{
    public const int MaxKeysPerUser = 100;

    private const string Valid =
        "SELECT k.*, u.organisation_id FROM muster.api_keys k JOIN muster.users u ON u.id = k.user_id WHERE k.revoked_at IS NULL";

    public Task<ApiKey?> FindValidAsync(string secret, CancellationToken ct) =>
        postgres.FindAsync<ApiKey>($"{Valid} AND key_hash = @hash", new { hash = Secrets.Hash(secret) }, ct);

    public Task<ApiKey?> FindValidAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<ApiKey>($"{Valid} AND k.id = @id", new { id }, ct);

    /// <param name="ownerId">Null for every owner's.</param>
    public async Task<Page<ApiKey>> ListValidAsync(Guid organisationId, Guid? ownerId, PageRequest page, CancellationToken ct)
    {
        const string Sql = $"""
            {Valid} AND organisation_id = @organisationId AND (@ownerId::uuid IS NULL OR user_id = @ownerId)
            AND k.number < @Before ORDER BY k.number DESC LIMIT @RowsToRead
            """;
        return page.Cut(
            await postgres.QueryAsync<ApiKey>(Sql, new { organisationId, ownerId, page.Before, page.RowsToRead }, ct),
            key => key.Number);
    }

    /// <summary>Safe to repeat with the same secret.</summary>
    /// <returns>Null if the user has no room for another key.</returns>
    public async Task<ApiKey?> CreateAsync(Guid userId, string name, string secret, CancellationToken ct)
    {
        const string Sql = """
            INSERT INTO muster.api_keys (user_id, name, key_hash) SELECT @userId, @name, @hash
            WHERE (SELECT count(*) FROM muster.api_keys WHERE user_id = @userId AND revoked_at IS NULL) < @MaxKeysPerUser
            ON CONFLICT DO NOTHING
            """;
        await postgres.ExecuteAsync(Sql, new { userId, name, hash = Secrets.Hash(secret), MaxKeysPerUser }, ct);
        return await FindValidAsync(secret, ct);
    }

    public Task RevokeAsync(Guid id, CancellationToken ct) =>
        postgres.ExecuteAsync(
            "UPDATE muster.api_keys SET revoked_at = coalesce(revoked_at, now()) WHERE id = @id", new { id }, ct);

    public Task<bool> HasConfiguredAsync(Guid userId, CancellationToken ct) => postgres.SingleAsync<bool>(
        "SELECT EXISTS (SELECT FROM muster.api_keys WHERE user_id = @userId AND is_configured)", new { userId }, ct);

    /// <summary>The user's key from settings becomes one like any other, which can be revoked.</summary>
    public Task ReleaseConfiguredAsync(Guid userId, CancellationToken ct) =>
        postgres.ExecuteAsync("UPDATE muster.api_keys SET is_configured = false WHERE user_id = @userId", new { userId }, ct);

    /// <summary>Makes <paramref name="secret"/> the user's one key from settings; the one before it stops working.</summary>
    public Task SetConfiguredAsync(Guid userId, string secret, CancellationToken ct)
    {
        const string Sql = """
            WITH replaced AS (
              DELETE FROM muster.api_keys WHERE user_id = @userId AND is_configured AND key_hash <> @hash
            )
            INSERT INTO muster.api_keys (user_id, name, key_hash, is_configured) VALUES (@userId, 'from settings', @hash, true)
            ON CONFLICT (key_hash) DO UPDATE SET is_configured = true, name = excluded.name
            """;
        return postgres.ExecuteAsync(Sql, new { userId, hash = Secrets.Hash(secret) }, ct);
    }
}
