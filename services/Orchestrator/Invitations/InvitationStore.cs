using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;

namespace Muster.Orchestrator.Invitations;

/// <summary>A row of <c>muster.invitations</c>.</summary>
internal sealed record Invitation
{
    public const string Prefix = "mi_";

    public required Guid Id { get; init; }

    public long Number { get; init; }

    public required string Email { get; init; }

    public Role Role { get; init; }

    public DateTimeOffset ExpiresAt { get; init; }
}

internal sealed class InvitationStore(Postgres postgres)
{
    private const string IsOpen = "closed_at IS NULL AND expires_at > now()";

    public static readonly TimeSpan Lifetime = TimeSpan.FromDays(7);

    /// <summary>Safe to repeat: the same secret gives the same invitation, unchanged.</summary>
    public Task<Invitation> CreateAsync(Caller admin, string email, Role role, string secret, CancellationToken ct)
    {
        const string Sql = """
            INSERT INTO muster.invitations (organisation_id, invited_by, email, role, token_hash, expires_at)
            VALUES (@OrganisationId, @UserId, @email, lower(@role), @hash, now() + @Lifetime)
            ON CONFLICT (token_hash) DO UPDATE SET token_hash = excluded.token_hash
            RETURNING *
            """;
        var arguments =
            new { admin.OrganisationId, admin.UserId, email, role = role.ToString(), hash = Secrets.Hash(secret), Lifetime };
        return postgres.SingleAsync<Invitation>(Sql, arguments, ct);
    }

    public Task<Invitation?> FindOpenAsync(string secret, CancellationToken ct) => postgres.FindAsync<Invitation>(
        $"SELECT * FROM muster.invitations WHERE token_hash = @hash AND {IsOpen}", new { hash = Secrets.Hash(secret) }, ct);

    public async Task<Page<Invitation>> ListOpenAsync(Guid organisationId, PageRequest page, CancellationToken ct)
    {
        const string Sql = $"""
            SELECT * FROM muster.invitations WHERE organisation_id = @organisationId AND {IsOpen} AND number < @Before
            ORDER BY number DESC LIMIT @RowsToRead
            """;
        return page.Cut(
            await postgres.QueryAsync<Invitation>(Sql, new { organisationId, page.Before, page.RowsToRead }, ct),
            row => row.Number);
    }

    public Task<Invitation?> RevokeAsync(Guid id, Guid organisationId, CancellationToken ct) => postgres.FindAsync<Invitation>(
        $"""
        UPDATE muster.invitations SET closed_at = now()
        WHERE id = @id AND organisation_id = @organisationId AND {IsOpen} RETURNING *
        """,
        new { id, organisationId },
        ct);

    public Task PruneAsync(CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.invitations WHERE expires_at < now()", null, ct);

    /// <returns>Null if the invitation has been closed meanwhile, or its address taken.</returns>
    public Task<UserRecord?> AcceptAsync(Guid id, string passwordHash, CancellationToken ct)
    {
        const string Sql = $"""
            WITH accepted AS (UPDATE muster.invitations SET closed_at = now() WHERE id = @id AND {IsOpen} RETURNING *)
            INSERT INTO muster.users (organisation_id, email, role, password_hash)
            SELECT organisation_id, email, role, @passwordHash FROM accepted
            ON CONFLICT DO NOTHING RETURNING *
            """;
        return postgres.FindAsync<UserRecord>(Sql, new { id, passwordHash }, ct);
    }
}
