using System.Diagnostics.Metrics;
using Microsoft.Extensions.Options;
using Muster.Centrifugo.Api;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Hosting.Telemetry;
using Muster.Jobs;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Chunks;

/// <summary>What every call from a node goes through, be it a publish or an RPC.</summary>
internal sealed partial class NodeDesk(
    NodeCallScript script,
    SyncNodeScript sync,
    NodeStore nodes,
    Outbox outbox,
    Outages outages,
    IOptions<NodeLimitOptions> options,
    Meter meter,
    ILogger<NodeDesk> logger)
{
    public static readonly ProxyReply Superseded =
        ProxyReply.Deny(RealtimeErrors.Superseded, "another process is using this node's key");
    public static readonly ProxyReply Stale =
        ProxyReply.Deny(RealtimeErrors.StaleChunk, "the chunk is unknown, or is not this node's");

    private const int FloodFactor = 5;

    /// <summary>Changes reach Redis as they are made. This catches one that did not, or that a failover lost.</summary>
    private static readonly TimeSpan RecheckAfter = TimeSpan.FromSeconds(30);

    /// <summary>Well inside the proxy's timeout, since the call's answer is waiting.</summary>
    private static readonly TimeSpan RecheckPatience = TimeSpan.FromSeconds(1);

    private readonly CallLimits limits = new(options.Value.NodeCallsPerSecond, RecheckAfter);

    private readonly Counter<long> completions =
        meter.CreateCounterAtZero("sentinel.chunk.completions", "Chunk results that were accepted");

    /// <param name="answer">Makes the reply, unless the node is refused.</param>
    public async Task<ProxyReply> ServeAsync(
        NodeCall call, Func<CallOutcome.Served, ValueTask<ProxyReply>> answer, CancellationToken ct)
    {
        var outcome = await script.RunAsync(call, limits);
        if (outcome is CallOutcome.Unknown)
        {
            await CopyRecordAsync(call.NodeId, ct);
            outcome = await script.RunAsync(call, limits);
        }

        switch (outcome)
        {
            case CallOutcome.Served served:
                if (served.RecordIsDue && !await RecheckAsync(call.NodeId, ct)) return ProxyReply.AuthenticationFailed;
                Announce(call, served);
                return await answer(served);
            case CallOutcome.Limited limited when limited.CallsThisSecond > (long)FloodFactor * limits.PerSecond:
                return ProxyReply.Close(new(RealtimeDisconnects.Flood, "rate limit"));
            case CallOutcome.Limited:
                return ProxyReply.Deny(
                    RealtimeErrors.RateLimited, $"more than {limits.PerSecond} calls in a second", temporary: true);
            case CallOutcome.Superseded:
                return Superseded;
            case CallOutcome.Unknown:
                return ProxyReply.Deny(RealtimeErrors.Unavailable, "Redis has just lost its data", temporary: true);
            default:
                return ProxyReply.AuthenticationFailed;
        }
    }

    /// <summary>A call that cannot be served still counts, as a heartbeat and against the rate limit.</summary>
    public Task<ProxyReply> RefuseAsync(Guid nodeId, int code, string message, CancellationToken ct) =>
        ServeAsync(new(nodeId, CallPurpose.Read), _ => new(ProxyReply.Deny(code, message)), ct);

    /// <returns>False if the node is revoked or gone.</returns>
    private async Task<bool> CopyRecordAsync(Guid nodeId, CancellationToken ct)
    {
        var node = await nodes.FindAsync(nodeId, ct) ?? NodeRecord.Missing(nodeId);
        await sync.RunAsync(node);
        return !node.IsRevoked;
    }

    // While PostgreSQL is away nobody can be revoked, so the copy is still true and the fleet keeps working.
    private async Task<bool> RecheckAsync(Guid nodeId, CancellationToken ct)
    {
        try
        {
            return await CopyRecordAsync(nodeId, ct).WaitAsync(RecheckPatience, ct);
        }
        catch (Exception ex) when (ex is TimeoutException || outages.Explains(ex))
        {
            LogRecheckFailed(nodeId, ex.Message);
            return true;
        }
    }

    private void Announce(NodeCall call, CallOutcome.Served served)
    {
        if (served.CameOnline) outbox.ToOrganisation(served.OrganisationId, OrganisationHint.Nodes);
        outbox.Cancel(served.Cancelled);
        if (call.Purpose == CallPurpose.Slots)
        {
            foreach (var chunk in served.Listed.Concat(served.Drawn)) outbox.ToNode(call.NodeId, NodePush.Chunk.Of(chunk));
        }

        completions.Add(served.Receipts.Where((receipt, i) =>
            receipt.Outcome == ChunkOutcome.Accepted && call.Reports![i] is CheckedReport.Result).Count());
    }

    [LoggerMessage(Level = LogLevel.Debug, Message = "Could not read the record of node {NodeId} again: {Cause}")]
    private partial void LogRecheckFailed(Guid nodeId, string cause);
}
