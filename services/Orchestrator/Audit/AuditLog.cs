using Muster.Centrifugo.Api;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Contracts.Realtime;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Jobs;

namespace Muster.Orchestrator.Audit;

/// <summary>Who did what to accounts, logins and locks. It names ids and addresses, and never a secret.</summary>
internal sealed class AuditLog(Postgres postgres, Outbox outbox)
{
    public static readonly TimeSpan KeepFor = TimeSpan.FromDays(90);

    /// <inheritdoc cref="RecordAsync(UserView, string, string, DateTimeOffset?)"/>
    public Task RecordAsync(Caller actor, string action, string subject, DateTimeOffset? onceSince = null) =>
        RecordAsync(actor.ToView(), action, subject, onceSince);

    /// <summary>It takes no token: hanging up must not keep a deed out of the log.</summary>
    /// <param name="onceSince">For a creation that may be repeated under its idempotency key: when the thing was made.</param>
    public async Task RecordAsync(UserView actor, string action, string subject, DateTimeOffset? onceSince = null)
    {
        const string Sql = """
            INSERT INTO muster.audit_log (organisation_id, action, actor_id, actor, subject)
            SELECT @OrganisationId, @action, @Id, @Email, @subject WHERE @onceSince::timestamptz IS NULL OR NOT EXISTS (
              SELECT FROM muster.audit_log
              WHERE organisation_id = @OrganisationId AND at >= @onceSince AND action = @action AND subject = @subject)
            """;
        await postgres.ExecuteAsync(
            Sql, new { actor.OrganisationId, action, actor.Id, actor.Email, subject, onceSince }, CancellationToken.None);
        foreach (var hint in ListsChangedBy(action)) outbox.ToOrganisation(actor.OrganisationId, hint);
    }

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

    // Every change to these lists is recorded here, so none can go without its hint. A user's keys and invitations go with them.
    private static OrganisationHint[] ListsChangedBy(string action) => action.Split('.') switch
    {
        ["user", _] or ["invitation", "accepted"] =>
            [OrganisationHint.Users, OrganisationHint.Invitations, OrganisationHint.Keys],
        ["invitation", _] => [OrganisationHint.Invitations],
        ["key", _] => [OrganisationHint.Keys],
        _ => [],
    };

    private sealed record Row(long Number, DateTime At, string Action, Guid ActorId, string Actor, string Subject);
}
