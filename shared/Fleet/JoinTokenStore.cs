using Muster.Contracts;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;

namespace Muster.Fleet;

/// <summary>A row of <c>muster.join_tokens</c>. Nodes that join with one belong to its owner.</summary>
public sealed record JoinToken
{
    public const string Prefix = "mjt_";

    public required Guid Id { get; init; }

    public long Number { get; init; }

    public required Guid OrganisationId { get; init; }

    public required Guid OwnerId { get; init; }

    /// <summary>Nodes that join with it start as trusted.</summary>
    public bool TrustsNodes { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset? ExpiresAt { get; init; }
}

public sealed class JoinTokenStore(Postgres postgres)
{
    private const string IsValid = "revoked_at IS NULL AND (expires_at IS NULL OR expires_at > now())";

    /// <summary>Safe to repeat: the same secret gives the same token, unchanged.</summary>
    /// <param name="lifetime">Null for a token that lasts until it is revoked.</param>
    public Task<JoinToken> CreateAsync(
        string secret, Guid organisationId, Guid ownerId, TimeSpan? lifetime, bool trustsNodes, CancellationToken ct)
    {
        const string Sql = """
            INSERT INTO muster.join_tokens (token_hash, organisation_id, owner_id, trusts_nodes, expires_at)
            VALUES (@hash, @organisationId, @ownerId, @trustsNodes, now() + make_interval(secs => @seconds))
            ON CONFLICT (token_hash) DO UPDATE SET token_hash = excluded.token_hash
            RETURNING *
            """;
        var arguments =
            new { hash = Secrets.Hash(secret), organisationId, ownerId, trustsNodes, seconds = lifetime?.TotalSeconds };
        return postgres.SingleAsync<JoinToken>(Sql, arguments, ct);
    }

    /// <summary>
    /// Only a token from the settings makes its nodes trusted, so any other that does is from earlier settings.
    /// </summary>
    public Task RevokeTrustingExceptAsync(string secret, Guid organisationId, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.join_tokens SET revoked_at = now()
            WHERE organisation_id = @organisationId AND trusts_nodes AND token_hash <> @hash AND revoked_at IS NULL
            """;
        return postgres.ExecuteAsync(Sql, new { organisationId, hash = Secrets.Hash(secret) }, ct);
    }

    public Task<JoinToken?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<JoinToken>("SELECT * FROM muster.join_tokens WHERE id = @id", new { id }, ct);

    public Task<JoinToken?> FindValidAsync(string secret, CancellationToken ct) => postgres.FindAsync<JoinToken>(
        $"SELECT * FROM muster.join_tokens WHERE token_hash = @hash AND {IsValid}", new { hash = Secrets.Hash(secret) }, ct);

    /// <param name="ownerId">Null for every owner's.</param>
    public async Task<Page<JoinToken>> ListValidAsync(Guid organisationId, Guid? ownerId, PageRequest page, CancellationToken ct)
    {
        const string Sql = $"""
            SELECT * FROM muster.join_tokens
            WHERE organisation_id = @organisationId AND (@ownerId::uuid IS NULL OR owner_id = @ownerId)
              AND {IsValid} AND number < @Before
            ORDER BY number DESC LIMIT @RowsToRead
            """;
        var rows = await postgres.QueryAsync<JoinToken>(Sql, new { organisationId, ownerId, page.Before, page.RowsToRead }, ct);
        return page.Cut(rows, token => token.Number);
    }

    public Task RevokeAsync(Guid id, CancellationToken ct) =>
        postgres.ExecuteAsync(
            "UPDATE muster.join_tokens SET revoked_at = coalesce(revoked_at, now()) WHERE id = @id", new { id }, ct);
}
