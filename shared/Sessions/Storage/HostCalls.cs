using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Database;

namespace Muster.Sessions.Storage;

/// <summary>
/// Asks a node to do something once. Calls and replies go through PostgreSQL, so the node may sync with any Gateway.
/// </summary>
public sealed class HostCalls(Postgres postgres, Announcer announcer, TimeProvider time)
{
    private const int MaxPerSync = 100;
    private const int MaxOpenPerNode = 2000;

    private static readonly TimeSpan ShortestPoll = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan LongestPoll = TimeSpan.FromMilliseconds(500);

    /// <returns>
    /// The node's reply, or one whose error says that there was none. The node may then still have made the call.
    /// </returns>
    public async Task<CallReply> CallAsync(Guid nodeId, HostCall call, TimeSpan patience, CancellationToken ct)
    {
        const string Ask = """
            INSERT INTO muster.host_calls (node_id, body, deadline) SELECT @nodeId, @body, now() + @patience
            WHERE (SELECT count(*) FROM muster.host_calls WHERE node_id = @nodeId AND deadline > now()) < @MaxOpenPerNode
            RETURNING id
            """;
        var body = JsonSerializer.Serialize(call, WireJson.Options);
        if (await postgres.FindAsync<long?>(Ask, new { nodeId, body, patience, MaxOpenPerNode }, ct) is not { } id)
        {
            return new(0, Error: "the node has too many calls waiting");
        }

        announcer.WakeNode(nodeId);
        try
        {
            return await AwaitReplyAsync(id, patience, ct);
        }
        catch (OperationCanceledException)
        {
            // Or a node that is away would make the call when it returns, for nobody.
            Task withdrawal = postgres.ExecuteAsync(
                "DELETE FROM muster.host_calls WHERE id = @id", new { id }, CancellationToken.None);
            await withdrawal.WaitAsync(LongestPoll, time, CancellationToken.None)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    /// <summary>Stores a node's replies, and returns the calls that it does not have yet.</summary>
    public async Task<List<HostCall>> ExchangeAsync(Guid nodeId, SyncRequest sync, CancellationToken ct)
    {
        const string Sql = """
            WITH answered AS (
              UPDATE muster.host_calls c SET reply = r.reply FROM unnest(@ids, @replies) r (id, reply)
              WHERE c.id = r.id AND c.node_id = @nodeId AND c.reply IS NULL)
            SELECT id, body FROM muster.host_calls
            WHERE node_id = @nodeId AND reply IS NULL AND deadline > now() AND id <> ALL(@ids || @inHand)
            ORDER BY id LIMIT @MaxPerSync
            """;
        var arguments = new
        {
            nodeId,
            ids = sync.Replies.Select(reply => reply.Id).ToArray(),
            replies = sync.Replies.Select(reply => JsonSerializer.Serialize(reply, WireJson.Options)).ToArray(),
            inHand = sync.CallsInHand.ToArray(),
            MaxPerSync,
        };
        var rows = await postgres.QueryAsync<(long Id, string Body)>(Sql, arguments, ct);
        return rows.ConvertAll(row => JsonSerializer.Deserialize<HostCall>(row.Body, WireJson.Options)! with { Id = row.Id });
    }

    public Task<int> DeleteAbandonedAsync(CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.host_calls WHERE deadline < now() - interval '10 s'", null, ct);

    private async Task<CallReply> AwaitReplyAsync(long id, TimeSpan patience, CancellationToken ct)
    {
        for (var asked = time.GetTimestamp(); time.GetElapsedTime(asked) is var waited && waited < patience;)
        {
            // A keystroke is answered in milliseconds and a snapshot in seconds. Either is noticed within a fifth of its time.
            await Task.Delay(TimeSpan.FromTicks(Math.Clamp(waited.Ticks / 5, ShortestPoll.Ticks, LongestPoll.Ticks)), time, ct);

            const string Collect = "DELETE FROM muster.host_calls WHERE id = @id AND reply IS NOT NULL RETURNING reply";
            if (await postgres.FindAsync<string>(Collect, new { id }, ct) is { } reply)
            {
                return JsonSerializer.Deserialize<CallReply>(reply, WireJson.Options)!;
            }
        }

        return new(id, Error: $"the node did not answer within {patience.TotalSeconds:0} s");
    }
}
