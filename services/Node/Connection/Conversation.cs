using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Chunks;

namespace Muster.Node.Connection;

/// <summary>
/// What a node says and hears on a connection. Its calls about chunks go one at a time, because Centrifugo lets concurrent ones
/// overtake each other; only pushes can arrive in between.
/// </summary>
internal sealed partial class Conversation(
    NodeOptions options, ServerRpc rpc, WorkerPool workers, Doorbell doorbell, Action syncSessions, ILogger<Conversation> logger)
{
    private readonly string instance = Guid.NewGuid().ToString("N");
    private bool starting = true;
    private volatile bool callWanted;
    private volatile bool windingDown;

    private TimeSpan Now => options.Time.Monotonic();

    /// <summary>Returns once the node has left. Throws when the connection ends, or is no longer of use.</summary>
    /// <param name="onEstablished">Called after the first exchange that succeeds.</param>
    public async Task RunAsync(CentrifugoConnection connection, Action onEstablished, CancellationToken deadline)
    {
        rpc.Use(connection);
        var listening = ListenAsync(connection);
        try
        {
            await TalkAsync(connection, onEstablished, deadline);
        }
        finally
        {
            await connection.DisposeAsync();
            await listening;
        }
    }

    /// <summary>Stops the work. What has finished is still delivered, and then the node leaves.</summary>
    public void WindDown()
    {
        workers.Stop();
        windingDown = true;
        doorbell.Ring();
    }

    private async Task TalkAsync(CentrifugoConnection connection, Action? onEstablished, CancellationToken ct)
    {
        var schedule = new CallSchedule(options.Timings);
        while (true)
        {
            await WaitUntilDueAsync(connection, schedule, ct);
            try
            {
                if (windingDown && workers.Read(ledger => ledger.Reports) == 0)
                {
                    await rpc.CallAsync<JsonElement>(NodeRpc.Leave, () => new LeaveRequest(instance), ct);
                    return;
                }

                // Reports go before the resync, also on a new connection: that call settles whether this process still
                // has the key, and a process that has lost it must not take on its successor's chunks.
                var agreed = await CompleteChunksAsync(ct);
                if (!windingDown && (!agreed || schedule.IsResyncDue(Now))) await ResyncAsync(schedule, ct);
                schedule.Answered(Now);
                onEstablished?.Invoke();
                onEstablished = null;
            }
            catch (CentrifugoErrorException ex) when (ex.Temporary)
            {
                if (schedule.Failures == 0) LogCallFailed(ex.Message);
                schedule.Failed(retryAt: Now + RetryPolicy.Pause(options.Timings.RetryDelay(schedule.Failures + 1), ex));
            }
        }
    }

    private async Task WaitUntilDueAsync(CentrifugoConnection connection, CallSchedule schedule, CancellationToken ct)
    {
        while (true)
        {
            if (connection.Closed.IsCompleted) throw new CentrifugoClosedException(await connection.Closed);
            var now = Now;
            var (reportAt, handBackAt) = workers.Update(ledger =>
            {
                // While the server is out of reach nobody else can be given the queue, so it is best kept.
                var next = schedule.AnsweringSince is { } since ? ledger.HandBackOverdue(now, since) : null;
                return (ledger.ReportDueAt, next);
            });
            var callAt = schedule.NextCallAt(callWanted || windingDown ? now : reportAt);
            if (callAt <= now) return;
            await doorbell.WaitAsync((handBackAt < callAt ? handBackAt.Value : callAt) - now, ct);
        }
    }

    /// <returns>Whether the server counts as many chunks for this node as the node does.</returns>
    private async Task<bool> CompleteChunksAsync(CancellationToken ct)
    {
        Batch? batch = null;
        var answer = await rpc.CallAsync<CompleteChunksResponse>(NodeRpc.CompleteChunks, NextRequest, ct);
        starting = false;
        if (!answer.Receipts.Select(receipt => receipt?.ChunkId).SequenceEqual(batch!.Reports.Select(report => report.ChunkId)))
        {
            throw new JsonException("The server's receipts do not match the reports.");
        }

        foreach (var receipt in answer.Receipts)
        {
            if (receipt.Outcome is ChunkOutcome.Invalid) LogInvalid(receipt.ChunkId, receipt.Reason);
        }

        var (now, drawn) = (Now, answer.Chunks);
        return workers.Update(ledger =>
        {
            ledger.Slots = answer.MaxParallel;
            foreach (var receipt in answer.Receipts) ledger.Settle(receipt, now);
            foreach (var chunk in drawn) ledger.Add(chunk, now);
            return ledger.Held == answer.Held;
        });

        object NextRequest()
        {
            callWanted = false;
            batch = workers.Read(ledger => ledger.NextBatch());
            return new CompleteChunksRequest(batch.Reports, batch.Draw && !windingDown, instance, starting);
        }
    }

    private async Task ResyncAsync(CallSchedule schedule, CancellationToken ct)
    {
        var mark = workers.Read(ledger => ledger.Mark);
        var answer = await rpc.CallAsync<AssignedChunksResponse>(NodeRpc.GetAssignedChunks, () => new { }, ct);
        workers.Update(ledger => ledger.Resync(answer.Chunks, mark, Now));
        schedule.Resynced(Now);
    }

    private async Task ListenAsync(CentrifugoConnection connection)
    {
        await foreach (var push in connection.Pushes.ReadAllAsync())
        {
            // The token is what subscribes a node to its channel, so only a new connection brings the pushes back.
            if (push is Push.Unsubscribed) await connection.DisposeAsync();
            if (push is Push.Publication publication) Handle(Read(publication));
            doorbell.Ring();
        }

        doorbell.Ring();
    }

    private void Handle(NodePush? push)
    {
        switch (push)
        {
            case NodePush.Chunk chunk:
                workers.Update(ledger => ledger.AddPushed(chunk.ToAssignment(), Now));
                break;
            case NodePush.Cancel cancel:
                workers.Update(ledger => ledger.Forget(cancel.Id));
                break;
            case NodePush.Ping:
                callWanted = true;
                break;
            case NodePush.Sessions:
                syncSessions();
                break;
            case NodePush.Config config:
                var slots = workers.Update(ledger =>
                {
                    ledger.Slots = config.MaxParallel;
                    return ledger.Slots;
                });
                LogConfigured(config.Name, slots);
                callWanted = true;
                break;
        }
    }

    private NodePush? Read(Push.Publication publication)
    {
        try
        {
            return JsonSerializer.Deserialize<NodePush>(publication.Data.Span, WireJson.Options);
        }
        catch (Exception ex) when (ex is JsonException or NotSupportedException)
        {
            LogUnreadablePush(ex.Message);
            return null;
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "The server cannot answer now; results are kept until it can: {Reason}")]
    private partial void LogCallFailed(string reason);

    [LoggerMessage(Level = LogLevel.Warning, Message = "The server refused the result of chunk {ChunkId}: {Reason}")]
    private partial void LogInvalid(string chunkId, string? reason);

    [LoggerMessage(Level = LogLevel.Information, Message = "This node is claimed as {Name} (slots {Slots})")]
    private partial void LogConfigured(string name, int slots);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Ignored a push that could not be read: {Reason}")]
    private partial void LogUnreadablePush(string reason);
}
