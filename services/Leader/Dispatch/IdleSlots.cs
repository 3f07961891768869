using Muster.Centrifugo.Api;
using Muster.Contracts.Nodes;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Scheduling.Nodes;

namespace Muster.Leader.Dispatch;

/// <summary>Pushes a chunk to each idle slot that some queue has work for.</summary>
internal sealed class IdleSlots(DispatchScript dispatch, Outbox outbox)
{
    public async Task FillAsync(Lease lease, IEnumerable<string> queues, CancellationToken ct)
    {
        // Queues take turns, so that one with thousands of idle slots does not hold up the rest.
        var turns = new Queue<string>(queues);
        while (!ct.IsCancellationRequested && turns.TryDequeue(out var queue))
        {
            var (assigned, cancelled, mayHaveMore) = await dispatch.RunAsync(lease, queue);
            outbox.Cancel(cancelled);
            foreach (var (nodeId, chunk) in assigned) outbox.ToNode(nodeId, NodePush.Chunk.Of(chunk));
            if (mayHaveMore) turns.Enqueue(queue);
        }
    }
}
