using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;

namespace Muster.Orchestrator.Accounts;

/// <summary>Organisations and their users. A removed user is found by nothing here.</summary>
internal sealed class UserStore(Postgres postgres)
{
    public const int MaxUsersPerOrganisation = 10_000;

    /// <summary>Redis loses only its latest writes, so only the latest sign-outs need a second record.</summary>
    private const int MaxEndedLogins = 100;

    private const string Users = "SELECT * FROM muster.users WHERE removed_at IS NULL";

    public Task<UserRecord?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<UserRecord>($"{Users} AND id = @id", new { id }, ct);

    public Task<UserRecord?> FindAsync(string email, CancellationToken ct) =>
        postgres.FindAsync<UserRecord>($"{Users} AND email = @email", new { email }, ct);

    public async Task<Page<UserRecord>> ListAsync(Guid organisationId, PageRequest page, CancellationToken ct)
    {
        const string Sql =
            $"{Users} AND organisation_id = @organisationId AND number < @Before ORDER BY number DESC LIMIT @RowsToRead";
        return page.Cut(
            await postgres.QueryAsync<UserRecord>(Sql, new { organisationId, page.Before, page.RowsToRead }, ct),
            user => user.Number);
    }

    /// <summary>Open invitations count too.</summary>
    public Task<bool> HasRoomAsync(Guid organisationId, CancellationToken ct)
    {
        const string Sql = """
            SELECT (SELECT count(*) FROM muster.users WHERE organisation_id = @organisationId AND removed_at IS NULL)
                 + (SELECT count(*) FROM muster.invitations
                    WHERE organisation_id = @organisationId AND closed_at IS NULL AND expires_at > now())
                 < @MaxUsersPerOrganisation
            """;
        return postgres.SingleAsync<bool>(Sql, new { organisationId, MaxUsersPerOrganisation }, ct);
    }

    /// <summary>Makes the organisation, its first admin and that admin's key, or none of them.</summary>
    /// <returns>False if the admin's id or address is taken.</returns>
    public async Task<bool> CreateOrganisationAsync(
        Guid id, string name, Guid adminId, string email, string apiKey, CancellationToken ct)
    {
        // The user's row comes first because it can conflict. Its foreign key is checked only at the end of the statement.
        const string Sql = """
            WITH admin AS (
              INSERT INTO muster.users (id, organisation_id, email, role) VALUES (@adminId, @id, @email, 'admin')
              ON CONFLICT DO NOTHING RETURNING id
            ), organisation AS (
              INSERT INTO muster.organisations (id, name) SELECT @id, @name FROM admin
            )
            INSERT INTO muster.api_keys (user_id, key_hash) SELECT id, @hash FROM admin
            """;
        return await postgres.ExecuteAsync(Sql, new { id, name, adminId, email, hash = Secrets.Hash(apiKey) }, ct) == 1;
    }

    /// <param name="secret">
    /// The same for a request and its retry. It is the user's first key, unless they have a password.
    /// </param>
    /// <returns>The user that this request made, now or before; null if the address is another's.</returns>
    public async Task<UserRecord?> CreateAsync(
        Guid organisationId, string email, Role role, string? passwordHash, string secret, CancellationToken ct)
    {
        const string Sql = """
            WITH new_user AS (
              INSERT INTO muster.users (organisation_id, email, role, password_hash, request_hash)
              VALUES (@organisationId, @email, lower(@role), @passwordHash, @hash)
              ON CONFLICT DO NOTHING RETURNING id
            )
            INSERT INTO muster.api_keys (user_id, key_hash) SELECT id, @hash FROM new_user WHERE @passwordHash::text IS NULL
            """;
        var hash = Secrets.Hash(secret);
        await postgres.ExecuteAsync(Sql, new { organisationId, email, role = role.ToString(), passwordHash, hash }, ct);
        return await postgres.FindAsync<UserRecord>($"{Users} AND request_hash = @hash", new { hash }, ct);
    }

    /// <param name="role">Null removes the user, and revokes their keys, join tokens and nodes.</param>
    /// <returns>False if the organisation would have no admin left.</returns>
    public Task<bool> ChangeAsync(Guid id, Role? role, CancellationToken ct) =>
        postgres.SingleAsync<bool>("SELECT muster.change_user(@id, lower(@role))", new { id, role = role?.ToString() }, ct);

    /// <summary>Ends all the user's login sessions.</summary>
    /// <param name="passwordHash">Null keeps the password.</param>
    public Task<UserRecord> NextEpochAsync(Guid id, string? passwordHash, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.users
            SET login_epoch = login_epoch + 1, ended_logins = '{}', password_hash = coalesce(@passwordHash, password_hash)
            WHERE id = @id RETURNING *
            """;
        return postgres.SingleAsync<UserRecord>(Sql, new { id, passwordHash }, ct);
    }

    public Task<int> EndLoginAsync(Guid id, Guid loginId, CancellationToken ct) => postgres.ExecuteAsync(
        "UPDATE muster.users SET ended_logins = (array_prepend(@loginId, ended_logins))[1 : @MaxEndedLogins] WHERE id = @id",
        new { id, loginId, MaxEndedLogins },
        ct);

    /// <summary>
    /// The first token finds its user by a verified address. Later ones go by the identity alone, as addresses get reused.
    /// </summary>
    public async Task<UserRecord?> FindOrLinkAsync(string identity, string? verifiedEmail, CancellationToken ct)
    {
        const string Link = """
            UPDATE muster.users SET oidc_identity = @identity
            WHERE email = @verifiedEmail AND removed_at IS NULL AND coalesce(oidc_identity, @identity) = @identity RETURNING *
            """;
        return await postgres.FindAsync<UserRecord>($"{Users} AND oidc_identity = @identity", new { identity }, ct)
            ?? await postgres.FindAsync<UserRecord>(Link, new { identity, verifiedEmail }, ct);
    }
}
