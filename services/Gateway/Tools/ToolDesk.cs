using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Hubs;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Tools;

/// <summary>Runs each tool call once, in the hub of the Gateway that owns the session.</summary>
internal sealed class ToolDesk(
    IEnumerable<IToolset> toolsets, HubTable hubs, ToolLedger ledger, SessionStore sessions, OwnerClient owner, TimeProvider time)
{
    private const int MaxCallIdLength = 200;
    private const int MaxAtOnce = 64;

    private static readonly TimeSpan MovePoll = TimeSpan.FromMilliseconds(200);

    public IReadOnlyList<Tool> Tools { get; } = [.. toolsets.SelectMany(toolset => toolset.Tools)];

    /// <param name="wasForwarded">Another Gateway took this one for the owner, so the call goes no further.</param>
    /// <exception cref="RefusedRequestException">The call was refused, or it failed.</exception>
    public async Task<JsonElement> CallAsync(
        CallingAgent agent, string name, ToolCallRequest request, bool wasForwarded, CancellationToken ct)
    {
        var tool = Tools.FirstOrDefault(known => known.Name == name)
            ?? throw new RefusedRequestException(
                Problems.NotFound($"There is no such tool. There are {string.Join(", ", Tools.Select(t => t.Name))}."));
        if (Check(agent, request) is { } refusal) throw refusal;

        var parameters = Encoding.UTF8.GetBytes(
            request.Params is { ValueKind: not JsonValueKind.Null } given ? given.GetRawText() : "{}");
        var run = tool.Bind(parameters);
        var (hub, elsewhere) = await hubs.WakeAsync(agent.Session.Id, ct);
        if (hub is null) return await owner.ForwardAsync(wasForwarded ? null : elsewhere, agent, name, request, ct);
        if (hub.ToolCalls.Count >= MaxAtOnce && !hub.ToolCalls.ContainsKey(request.ToolCallId))
        {
            throw new RefusedRequestException(Problems.LimitReached($"A session can have {MaxAtOnce} tool calls at once."));
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(JsonElement.Parse(parameters))));
        var record = await JoinAsync(hub, request.ToolCallId, () => RunOnceAsync(hub, request.ToolCallId, tool, hash, run), ct);
        if ((record.Tool, record.ParamsHash) != (name, hash))
        {
            throw new RefusedRequestException(IdempotencyKey.Reused("tool call"));
        }

        return record.Error is null
            ? JsonElement.Parse(record.Result!)
            : throw new RefusedRequestException(
                Problems.Of(StatusCodes.Status422UnprocessableEntity, ProblemCodes.ToolFailed, record.Error));
    }

    private static RefusedRequestException? Check(CallingAgent agent, ToolCallRequest request) => request switch
    {
        _ when request.ToolCallId.Length is 0 or > MaxCallIdLength || request.ToolCallId.Any(char.IsControl) =>
            new(Problems.Invalid(new("toolCallId", $"must have 1 to {MaxCallIdLength} printable characters"))),
        { SessionId: { } named } when named != agent.Session.Id => new(Problems.Forbidden("The token is another session's.")),

        // It would wait for the move, which waits for it.
        _ when agent.IsSuccessor =>
            new(Problems.Conflict("The session is still moving here. Tools can be called once its agent is ready.")),
        _ => null,
    };

    /// <summary>A call goes on if its caller hangs up, so that a repeat finds its result.</summary>
    private static async Task<ToolCallRecord> JoinAsync(
        Hub hub, string callId, Func<Task<ToolCallRecord>> start, CancellationToken ct)
    {
        try
        {
            return await hub.ToolCalls.GetOrAdd(callId, _ => new(RunAsync)).Value.WaitAsync(ct);
        }
        catch (Exception ex)
            when (Coordination.Leases.Lease.IsLost(ex) || (ex is OperationCanceledException && !ct.IsCancellationRequested))
        {
            throw OwnerClient.WrongInstance();
        }

        async Task<ToolCallRecord> RunAsync()
        {
            try
            {
                return await start();
            }
            finally
            {
                hub.Touch();
                hub.ToolCalls.TryRemove(callId, out _);
            }
        }
    }

    private async Task<ToolCallRecord> RunOnceAsync(
        Hub hub, string callId, Tool tool, string hash, Func<ToolCall, Task<object?>> run)
    {
        var ct = hub.Over;
        switch (await ledger.FindAsync(hub.SessionId, callId, ct))
        {
            case { Status: ToolCallStatus.Executing }:
                // It is not among this hub's calls, so nobody is running it.
                await ledger.GiveUpAsync(hub, callId, ct);
                break;
            case null:
                var read = await AfterMoveAsync(hub.SessionId, ct);
                var quota = tool.QuotaFor(read);
                if (!await ledger.BeginAsync(hub, callId, tool.Name, hash, quota, ct))
                {
                    throw new RefusedRequestException(Problems.LimitReached($"A session can call {tool.Name} {quota.Rule}."));
                }

                var (result, error) = await AttemptAsync(run, new(callId, hub, read));
                await ledger.EndAsync(hub, callId, result, error, ct);
                break;
        }

        return (await ledger.FindAsync(hub.SessionId, callId, ct))!;
    }

    private static async Task<(string? Result, string? Error)> AttemptAsync(Func<ToolCall, Task<object?>> run, ToolCall call)
    {
        try
        {
            return (JsonSerializer.Serialize(await run(call) ?? new { }, WireJson.Options), null);
        }
        catch (ToolFailure failure)
        {
            return (null, failure.Message);
        }
    }

    // Not while the move waits for the running turn, which may itself be waiting for this call.
    private async Task<SessionEdit> AfterMoveAsync(Guid sessionId, CancellationToken ct)
    {
        while (true)
        {
            var read = await sessions.FindAsync(sessionId, ct) ?? throw OwnerClient.WrongInstance();
            if (read.Session.Move is not { Step: MoveStep.Saving or MoveStep.Booting }) return read;
            await Task.Delay(MovePoll, time, ct);
        }
    }
}
