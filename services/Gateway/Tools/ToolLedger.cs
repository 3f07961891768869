using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Gateway.Hubs;
using Muster.Hosting.Requests;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Tools;

/// <summary>A row of <c>muster.tool_calls</c>.</summary>
internal sealed record ToolCallRecord
{
    public required string CallId { get; init; }

    public long Number { get; init; }

    public required string Tool { get; init; }

    public required string ParamsHash { get; init; }

    public ToolCallStatus Status { get; init; }

    public string? Result { get; init; }

    public string? Error { get; init; }

    public DateTimeOffset StartedAt { get; init; }

    public DateTimeOffset? EndedAt { get; init; }

    public ToolCallView ToView() =>
        new(CallId, Tool, Status, Result is null ? null : JsonElement.Parse(Result), Error, StartedAt, EndedAt);
}

/// <summary>The record of tool calls, with the events that tell viewers of them. Only a session's owner may write it.</summary>
internal sealed class ToolLedger(Postgres postgres, SessionWriter writer)
{
    private const int MaxErrorLength = 4000;

    public Task<ToolCallRecord?> FindAsync(Guid sessionId, string callId, CancellationToken ct) =>
        postgres.FindAsync<ToolCallRecord>(
            "SELECT * FROM muster.tool_calls WHERE session_id = @sessionId AND call_id = @callId", new { sessionId, callId }, ct);

    public async Task<Page<ToolCallRecord>> ListAsync(Guid sessionId, PageRequest page, CancellationToken ct)
    {
        const string Sql =
            "SELECT * FROM muster.tool_calls WHERE session_id = @sessionId AND number < @Before "
            + "ORDER BY number DESC LIMIT @RowsToRead";
        return page.Cut(
            await postgres.QueryAsync<ToolCallRecord>(Sql, new { sessionId, page.Before, page.RowsToRead }, ct),
            call => call.Number);
    }

    /// <returns>False if the quota is used up.</returns>
    public async Task<bool> BeginAsync(Hub hub, string callId, string tool, string paramsHash, Quota quota, CancellationToken ct)
    {
        const string Sql = """
            SELECT muster.begin_tool_call(@SessionId, @callId, @tool, @paramsHash, @quotaName, @Calls, @Within)
            WHERE muster.check_fence(@Name, @Fence)
            """;
        var arguments = new
        {
            hub.SessionId,
            callId,
            tool,
            paramsHash,
            quotaName = quota.Name,
            quota.Calls,
            quota.Within,
            hub.Lease.Name,
            hub.Lease.Fence,
        };
        if (!await postgres.SingleAsync<bool>(Sql, arguments, ct)) return false;

        await writer.ChangeAsync(
            hub.SessionId, edit => Notes.Add(edit, EventTypes.ToolStart, new { toolCallId = callId, tool }), hub.Lease, ct);
        return true;
    }

    /// <param name="callId">Null for every call that is executing.</param>
    public async Task EndAsync(Hub hub, string? callId, string? result, string? error, CancellationToken ct)
    {
        const string Sql = """
            UPDATE muster.tool_calls
            SET status = CASE WHEN @error::text IS NULL THEN 'completed' ELSE 'failed' END,
                result = @result, error = @error, ended_at = now()
            WHERE session_id = @SessionId AND call_id = coalesce(@callId, call_id) AND status = 'executing'
              AND muster.check_fence(@Name, @Fence)
            RETURNING *
            """;
        var arguments =
            new { hub.SessionId, callId, result, error = error?.Storable(MaxErrorLength), hub.Lease.Name, hub.Lease.Fence };
        foreach (var call in await postgres.QueryAsync<ToolCallRecord>(Sql, arguments, ct))
        {
            var data = new { toolCallId = call.CallId, call.Tool, call.Status, call.Error };
            await writer.ChangeAsync(hub.SessionId, edit => Notes.Add(edit, EventTypes.ToolEnd, data), hub.Lease, ct);
        }
    }

    /// <summary>Settles what a Gateway left executing when it died. It may have taken effect, so it is not run again.</summary>
    public Task GiveUpAsync(Hub hub, string? callId, CancellationToken ct) =>
        EndAsync(hub, callId, result: null, "Outcome unknown: the call was cut off. To try again, use a new call id.", ct);
}
