using Muster.Database;
using Muster.Hosting.Security;

namespace Muster.Orchestrator.Logins;

/// <summary>
/// Limits guesses at one account's password. An attempt is counted before it is judged, so many at once gain nothing. The tight
/// limit is for one source address, so that a stranger cannot cheaply lock the owner out. The counts are in PostgreSQL: wiping
/// Redis must not reset them.
/// </summary>
internal sealed class LoginThrottle(Postgres postgres)
{
    public const int MaxFromOneSource = 10;
    public const int MaxFromAll = 100;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(15);

    /// <returns>Null if the attempt may go ahead, or else how long until one may.</returns>
    public async Task<TimeSpan?> CountAsync(string email, string source, CancellationToken ct) =>
        await CountAsync($"{source} {email}", MaxFromOneSource, ct) ?? await CountAsync(email, MaxFromAll, ct);

    public Task ForgiveAsync(string email, string source, CancellationToken ct)
    {
        const string Sql = """
            WITH own AS (DELETE FROM muster.login_attempts WHERE subject_hash = @fromSource)
            UPDATE muster.login_attempts SET attempts = attempts - 1 WHERE subject_hash = @fromAll
            """;
        return postgres.ExecuteAsync(
            Sql, new { fromSource = Secrets.Hash($"{source} {email}"), fromAll = Secrets.Hash(email) }, ct);
    }

    public Task PruneAsync(CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.login_attempts WHERE resets_at < now()", null, ct);

    private Task<TimeSpan?> CountAsync(string subject, int limit, CancellationToken ct)
    {
        const string Sql = """
            INSERT INTO muster.login_attempts AS a VALUES (@hash, 1, now() + @Window)
            ON CONFLICT (subject_hash) DO UPDATE SET
              attempts = CASE WHEN a.resets_at < now() THEN 1 ELSE a.attempts + 1 END,
              resets_at = CASE WHEN a.resets_at < now() THEN excluded.resets_at ELSE a.resets_at END
            RETURNING CASE WHEN attempts > @limit THEN resets_at - now() END
            """;
        return postgres.SingleAsync<TimeSpan?>(Sql, new { hash = Secrets.Hash(subject), Window, limit }, ct);
    }
}
