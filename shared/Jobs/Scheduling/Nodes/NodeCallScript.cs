using System.Diagnostics;
using System.Globalization;
using Muster.Contracts.Nodes;
using Muster.Coordination;
using Muster.Jobs.Results;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed class NodeCallScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("node_call.lua");

    public async Task<CallOutcome> RunAsync(NodeCall call, CallLimits limits)
    {
        var reports = call.Reports ?? [];
        RedisValue[] args =
        [
            call.NodeId.ToString(),
            SchedulerLua.NewNonce(),
            limits.PerSecond,
            (long)limits.RecheckAfter.TotalMilliseconds,
            call.Purpose.ToString().ToLowerInvariant(),
            call.Instance ?? "",
            call.Starting,
            .. reports.SelectMany(report => Arguments(call.NodeId, report)),
        ];
        var reply = await Script.RunAsync(redis, [], args);
        return reply[0].Text() switch
        {
            "ok" => new CallOutcome.Served(
                OrganisationId: reply[1].OptionalId(),
                Slots: (int)reply[2],
                Held: (int)reply[3],
                CameOnline: (bool)reply[4],
                RecordIsDue: (bool)reply[5],
                Receipts: [.. reports.Zip(reply[6].Items(), (report, outcome) => Receipt(report.ChunkId, outcome.Text()))],
                Drawn: [.. Assignments.Read(reply[7]).Select(assignment => assignment.Chunk)],
                Listed: [.. Assignments.Read(reply[8]).Select(assignment => assignment.Chunk)],
                Cancelled: Assignments.ReadCancellations(reply[9])),
            "unknown" => new CallOutcome.Unknown(),
            "revoked" => new CallOutcome.Revoked(),
            "superseded" => new CallOutcome.Superseded(),
            "limited" => new CallOutcome.Limited((int)reply[1]),
            var other => throw new UnreachableException($"node_call.lua returned '{other}'."),
        };
    }

    // A result's numbers cross Lua as opaque bytes: it would print 0.30000000000000004 as 0.3.
    private static RedisValue[] Arguments(Guid nodeId, CheckedReport report) => report switch
    {
        CheckedReport.Result r =>
        [
            r.ChunkId,
            string.Create(CultureInfo.InvariantCulture, $"result\t{r.Iterations}\t{MetricNames.Join(r.Names)}\t{r.CombatFault}"),
            PackedResults.WithoutIndex(new(Index: 0, nodeId, Run: Random.Shared.Next(), r.Metrics, r.FromProgram)),
            r.ElapsedMs is { } elapsed ? (long)Math.Round(elapsed * 1000) : RedisValue.EmptyString,
        ],
        CheckedReport.Failure r => [r.ChunkId, "error\t\t\t", r.Error, ""],
        CheckedReport.Returned r => [r.ChunkId, "returned\t\t\t", "", ""],
        CheckedReport.Invalid r => [r.ChunkId, "invalid\t\t\t", r.Reason, ""],
        _ => throw new UnreachableException(),
    };

    private static ChunkReceipt Receipt(string chunkId, string outcome) => outcome switch
    {
        "accepted" => new(chunkId, ChunkOutcome.Accepted),
        "repeat" => new(chunkId, ChunkOutcome.Repeat),
        "stale" => new(chunkId, ChunkOutcome.Stale),
        _ => new(chunkId, ChunkOutcome.Invalid, Reason: outcome["invalid ".Length..]),
    };
}
