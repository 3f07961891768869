using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Chunks;

/// <summary>One report by publish; the node's next chunk goes by push.</summary>
internal sealed class PublishProxy(NodeDesk desk) : IProxyHandler
{
    public Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct)
    {
        // Centrifugo asks about every channel in the namespace, not only this one.
        if (request is not { Channel: Channels.CompletedChunks, Peer: { IsNode: true } node })
        {
            return Task.FromResult(ProxyReply.Forbidden);
        }

        try
        {
            return desk.ServeAsync(
                new(node.Id, CallPurpose.Slots, [ReportReader.Read(request.Data)]), served => new(Reply(served.Receipts[0])), ct);
        }
        catch (MalformedDataException ex)
        {
            return desk.RefuseAsync(node.Id, RealtimeErrors.InvalidResult, ex.Message, ct);
        }
    }

    private static ProxyReply Reply(ChunkReceipt receipt) => receipt.Outcome switch
    {
        ChunkOutcome.Accepted or ChunkOutcome.Repeat => ProxyReply.Allowed,
        ChunkOutcome.Invalid => ProxyReply.Deny(RealtimeErrors.InvalidResult, receipt.Reason!),
        _ => NodeDesk.Stale,
    };
}
