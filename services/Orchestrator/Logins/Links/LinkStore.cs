using Muster.Database;
using Muster.Hosting.Security;
using Muster.Identity;

namespace Muster.Orchestrator.Logins.Links;

/// <summary>Sign-in links. They are in PostgreSQL, since a Redis failover could bring back one that was used.</summary>
internal sealed class LinkStore(Postgres postgres)
{
    public const string Prefix = "ml_";

    /// <summary>Beyond it, a new link ends the user's oldest.</summary>
    public const int MaxPerUser = 20;

    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(10);

    /// <returns>When it expires.</returns>
    public async Task<DateTimeOffset> CreateAsync(Caller caller, string secret, CancellationToken ct)
    {
        const string Sql = """
            WITH surplus AS (
              DELETE FROM muster.sign_in_links WHERE token_hash IN (
                SELECT token_hash FROM muster.sign_in_links WHERE user_id = @UserId ORDER BY expires_at DESC OFFSET @kept)
            )
            INSERT INTO muster.sign_in_links (token_hash, user_id, credential_id, expires_at)
            VALUES (@hash, @UserId, @CredentialId, now() + @Lifetime) RETURNING expires_at
            """;
        var arguments = new { hash = Secrets.Hash(secret), caller.UserId, caller.CredentialId, Lifetime, kept = MaxPerUser - 1 };
        return await postgres.SingleAsync<DateTime>(Sql, arguments, ct);
    }

    /// <summary>Of any number of callers at once, one deletes the row.</summary>
    /// <returns>The credential that made the link, or null if the link is unknown, used or expired.</returns>
    public async Task<Guid?> SpendAsync(string secret, CancellationToken ct)
    {
        const string Sql =
            "DELETE FROM muster.sign_in_links WHERE token_hash = @hash AND expires_at > now() RETURNING credential_id";
        return await postgres.QueryAsync<Guid>(Sql, new { hash = Secrets.Hash(secret) }, ct) is [var id] ? id : null;
    }

    public Task PruneAsync(CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.sign_in_links WHERE expires_at < now()", null, ct);
}
