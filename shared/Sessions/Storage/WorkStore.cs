using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Sessions.Pools;

namespace Muster.Sessions.Storage;

/// <summary>A row of <c>muster.work_items</c>.</summary>
public sealed record WorkItem
{
    public required Guid Id { get; init; }

    public long Number { get; init; }

    public required Guid OrganisationId { get; init; }

    public required Guid OwnerId { get; init; }

    public required string Label { get; init; }

    public string? Title { get; init; }

    public required string Prompt { get; init; }

    public WorkState State { get; init; }

    public string? Reason { get; init; }

    public string? Summary { get; init; }

    public Guid? SessionId { get; init; }

    public Guid? RequestId { get; init; }

    public int Attempts { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset UpdatedAt { get; init; }

    public WorkView ToView() =>
        new(Id, Label, Title, Prompt, State, Reason, SessionId, RequestId, Attempts, OwnerId, CreatedAt, UpdatedAt, Summary);
}

/// <summary>Work items while no session has them. Claiming and settling one are parts of a session's commit.</summary>
public sealed class WorkStore(Postgres postgres)
{
    private const int MaxClaimsPerTick = 200;

    // The lock holds back a change of the pool until the item is committed. That change then sees the item, and blocks it.
    private const string IsServed = """
        EXISTS (
          SELECT FROM muster.templates
          WHERE organisation_id = @OrganisationId AND removed_at IS NULL AND definition->>'work_label' = @Label FOR SHARE)
        """;

    /// <returns>The item with that id, which may be an earlier one; null if the organisation has too many.</returns>
    public async Task<WorkItem?> AddAsync(WorkItem item, CancellationToken ct)
    {
        const string Sql = $"""
            WITH pool AS (SELECT {IsServed} AS served)
            INSERT INTO muster.work_items (id, organisation_id, owner_id, label, title, prompt, state, reason)
            SELECT @Id, @OrganisationId, @OwnerId, @Label, @Title, @Prompt,
                   CASE WHEN served THEN 'ready' ELSE 'blocked' END, CASE WHEN NOT served THEN @NoPool END
            FROM pool WHERE @limit > (
              SELECT count(*) FROM muster.work_items WHERE organisation_id = @OrganisationId AND state IN ('ready', 'blocked'))
            ON CONFLICT (id) DO NOTHING
            """;
        var limit = SessionLimits.MaxOpenWorkPerOrganisation;
        var arguments =
            new { item.Id, item.OrganisationId, item.OwnerId, item.Label, item.Title, item.Prompt, BlockReasons.NoPool, limit };
        await postgres.ExecuteAsync(Sql, arguments, ct);
        return await FindAsync(item.Id, ct);
    }

    public Task<WorkItem?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<WorkItem>("SELECT * FROM muster.work_items WHERE id = @id", new { id }, ct);

    /// <param name="ownerId">Null for every owner's.</param>
    public async Task<Page<WorkItem>> ListAsync(
        Guid organisationId, Guid? ownerId, string? label, WorkState? state, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT id, number, organisation_id, owner_id, label, title, left(prompt, @length) AS prompt, state, reason,
                   summary, session_id, request_id, attempts, created_at, updated_at
            FROM muster.work_items
            WHERE organisation_id = @organisationId AND (@ownerId::uuid IS NULL OR owner_id = @ownerId)
              AND (@label::text IS NULL OR label = @label) AND (@state::text IS NULL OR state = lower(@state))
              AND number < @Before
            ORDER BY number DESC LIMIT @RowsToRead
            """;
        var length = HistoryStore.ListedPromptLength;
        var arguments = new { organisationId, ownerId, label, state = state?.ToString(), page.Before, page.RowsToRead, length };
        return page.Cut(await postgres.QueryAsync<WorkItem>(Sql, arguments, ct), item => item.Number);
    }

    /// <returns>False if no pool takes the item.</returns>
    public Task<bool> RetryAsync(WorkItem item, CancellationToken ct) => postgres.SingleAsync<bool>(
        $"""
        WITH pool AS (SELECT {IsServed} AS served), retried AS (
          UPDATE muster.work_items
          SET state = 'ready', reason = NULL, summary = NULL, session_id = NULL, request_id = NULL, updated_at = now()
          FROM pool WHERE served AND id = @Id AND state IN ('blocked', 'cancelled'))
        SELECT served FROM pool
        """,
        new { item.Id, item.OrganisationId, item.Label },
        ct);

    public Task CancelAsync(Guid id, CancellationToken ct) => postgres.ExecuteAsync(
        "UPDATE muster.work_items SET state = 'cancelled', updated_at = now() WHERE id = @id AND state IN ('ready', 'blocked')",
        new { id },
        ct);

    /// <summary>By label.</summary>
    public async Task<Dictionary<string, int>> CountReadyAsync(Guid organisationId, CancellationToken ct)
    {
        const string Sql = """
            SELECT label, count(*)::int FROM muster.work_items
            WHERE organisation_id = @organisationId AND state = 'ready' GROUP BY label
            """;
        return (await postgres.QueryAsync<(string, int)>(Sql, new { organisationId }, ct)).ToDictionary();
    }

    /// <summary>By organisation.</summary>
    public async Task<ILookup<Guid, (string Label, ReadyWork Work)>> ReadyAsync(CancellationToken ct)
    {
        const string Sql = """
            SELECT organisation_id, label, count(*)::int, (array_agg(id ORDER BY number))[1:@MaxClaimsPerTick],
                   (array_agg(owner_id ORDER BY number))[1:@MaxClaimsPerTick]
            FROM muster.work_items WHERE state = 'ready' GROUP BY organisation_id, label
            """;
        var rows = await postgres.QueryAsync<(Guid Organisation, string Label, int Count, Guid[] Ids, Guid[] Owners)>(
            Sql, new { MaxClaimsPerTick }, ct);
        return rows.ToLookup(row => row.Organisation, row => (row.Label, new ReadyWork(row.Count, [.. row.Ids.Zip(row.Owners)])));
    }

    public Task<int> DeleteEndedAsync(TimeSpan keepFor, CancellationToken ct) => postgres.ExecuteAsync(
        """
        DELETE FROM muster.work_items WHERE state IN ('done', 'cancelled') AND id IN (
          SELECT id FROM muster.work_items WHERE state IN ('done', 'cancelled') AND updated_at < now() - @keepFor LIMIT 10000)
        """,
        new { keepFor },
        ct);
}
