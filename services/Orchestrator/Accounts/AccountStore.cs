using Muster.Contracts.Accounts;
using Muster.Database;
using Muster.Hosting.Security;

namespace Muster.Orchestrator.Accounts;

/// <summary>Organisations, their users, and the hashes of their API keys.</summary>
internal sealed class AccountStore(Postgres postgres)
{
    public const string KeyPrefix = "mk_";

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

    /// <summary>Makes the user together with a first key, unless the address or the key is taken.</summary>
    public Task CreateUserAsync(Guid organisationId, string email, Role role, string apiKey, CancellationToken ct)
    {
        const string Sql = """
            WITH new_user AS (
              INSERT INTO muster.users (organisation_id, email, role)
              SELECT @organisationId, @email, lower(@role) WHERE NOT EXISTS (SELECT FROM muster.api_keys WHERE key_hash = @hash)
              ON CONFLICT DO NOTHING RETURNING id
            )
            INSERT INTO muster.api_keys (user_id, key_hash) SELECT id, @hash FROM new_user
            """;
        return postgres.ExecuteAsync(Sql, new { organisationId, email, role = role.ToString(), hash = Secrets.Hash(apiKey) }, ct);
    }

    /// <summary>Makes <paramref name="apiKey"/> the user's one key from settings; the one before it stops working.</summary>
    public Task SetConfiguredKeyAsync(Guid userId, string apiKey, CancellationToken ct)
    {
        const string Sql = """
            WITH replaced AS (
              DELETE FROM muster.api_keys WHERE user_id = @userId AND is_configured AND key_hash <> @hash
            )
            INSERT INTO muster.api_keys (user_id, key_hash, is_configured) VALUES (@userId, @hash, true)
            ON CONFLICT (key_hash) DO UPDATE SET is_configured = true
            """;
        return postgres.ExecuteAsync(Sql, new { userId, hash = Secrets.Hash(apiKey) }, ct);
    }
}
