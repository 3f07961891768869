using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Sessions.Model;

namespace Muster.Sessions.Storage;

/// <summary>Reads a session's transcript, and its requests whether or not they have ended.</summary>
public sealed class HistoryStore(Postgres postgres)
{
    public const int ListedPromptLength = 1000;

    private const int MaxPageBytes = 2 * 1024 * 1024;

    /// <summary>Fewer than <paramref name="limit"/> if they are large, but at least one if there is one.</summary>
    public async Task<List<SessionEvent>> EventsAsync(Guid sessionId, long after, int limit, CancellationToken ct)
    {
        const string Sql = """
            SELECT body, prompt FROM (
              SELECT e.seq, e.body, r.prompt, coalesce(sum(octet_length(e.body) + coalesce(octet_length(r.prompt), 0))
                OVER (ORDER BY e.seq ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS bytes_before
              FROM (SELECT * FROM muster.session_events WHERE session_id = @sessionId AND seq > @after
                    ORDER BY seq LIMIT @limit) e
              LEFT JOIN muster.session_requests r ON r.id = e.prompt_of) page
            WHERE bytes_before < @MaxPageBytes ORDER BY seq
            """;
        var rows = await postgres.QueryAsync<(string Body, string? Prompt)>(
            Sql, new { sessionId, after, limit, MaxPageBytes }, ct);
        return rows.ConvertAll(row =>
        {
            var entry = JsonSerializer.Deserialize<SessionEvent>(row.Body, WireJson.Options)!;
            return row.Prompt is null ? entry : entry with { Text = row.Prompt };
        });
    }

    public async Task<Request?> FindRequestAsync(Guid sessionId, Guid id, CancellationToken ct)
    {
        const string Sql =
            "SELECT row_to_json(r)::text FROM muster.session_requests r WHERE id = @id AND session_id = @sessionId";
        return await postgres.FindAsync<string>(Sql, new { sessionId, id }, ct) is { } json ? RowJson.Read<Request>(json) : null;
    }

    public async Task<Page<Request>> ListRequestsAsync(Guid sessionId, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT row_to_json(r)::text FROM (
              SELECT id, number, kind, action, left(prompt, @ListedPromptLength) AS prompt, work_id, accepted_at, state, epoch,
                     outcome, error, superseded_by, started_at, finished_at
              FROM muster.session_requests WHERE session_id = @sessionId AND number < @Before
              ORDER BY number DESC LIMIT @RowsToRead) r
            """;
        var rows = await postgres.QueryAsync<string>(
            Sql, new { sessionId, page.Before, page.RowsToRead, ListedPromptLength }, ct);
        return page.Cut(rows.ConvertAll(RowJson.Read<Request>), request => request.Number);
    }
}
