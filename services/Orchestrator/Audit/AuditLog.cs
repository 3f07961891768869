using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Identity;

namespace Muster.Orchestrator.Audit;

/// <summary>Who did what to accounts, logins and locks. It names ids and addresses, and never a secret.</summary>
internal sealed class AuditLog(Postgres postgres)
{
    public static readonly TimeSpan KeepFor = TimeSpan.FromDays(90);

    public Task RecordAsync(Caller actor, string action, string subject) =>
        RecordAsync(new UserView(actor.UserId, actor.OrganisationId, actor.Email, actor.Role), action, subject);

    /// <summary>It takes no token: hanging up must not keep a deed out of the log.</summary>
    public Task RecordAsync(UserView actor, string action, string subject) => postgres.ExecuteAsync(
        """
        INSERT INTO muster.audit_log (organisation_id, action, actor_id, actor, subject)
        VALUES (@OrganisationId, @action, @Id, @Email, @subject)
        """,
        new { actor.OrganisationId, action, actor.Id, actor.Email, subject },
        CancellationToken.None);

    public async Task<Page<AuditEntry>> ListAsync(Guid organisationId, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT number, at, action, actor_id, actor, subject FROM muster.audit_log
            WHERE organisation_id = @organisationId AND number < @Before ORDER BY number DESC LIMIT @RowsToRead
            """;
        var rows = await postgres.QueryAsync<Row>(Sql, new { organisationId, page.Before, page.RowsToRead }, ct);
        return page.Cut(rows, row => row.Number)
            .Select(row => new AuditEntry(row.At, row.Action, row.ActorId, row.Actor, row.Subject));
    }

    public Task PruneAsync(CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.audit_log WHERE at < now() - @KeepFor", new { KeepFor }, ct);

    private sealed record Row(long Number, DateTime At, string Action, Guid ActorId, string Actor, string Subject);
}
