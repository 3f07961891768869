using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;

namespace Muster.Portal.Nodes;

/// <summary>Shows nodes from their record, their totals and what the scheduler knows of them now.</summary>
internal sealed class NodeViews(SchedulerView scheduler, ContributionStore contributions)
{
    public async Task<IReadOnlyList<NodeView>> ShowAsync(IReadOnlyList<NodeRecord> nodes, CancellationToken ct)
    {
        Guid[] ids = [.. nodes.Select(node => node.Id)];
        var (online, done) = (await scheduler.NodesAsync(ids), await contributions.TotalsAsync(ids, ct));
        return [.. nodes.Select(node => Show(node, online.GetValueOrDefault(node.Id), done.GetValueOrDefault(node.Id)))];
    }

    public async Task<NodeView> ShowAsync(NodeRecord node, CancellationToken ct) => (await ShowAsync([node], ct))[0];

    private static NodeView Show(NodeRecord node, LiveNode? live, long chunksDone) => new(
        node.Id,
        node.Name,
        node.IsQuarantined ? NodeStatus.Quarantined
            : node.Draining ? NodeStatus.Draining
            : live is null ? NodeStatus.Offline
            : NodeStatus.Online,
        node.OwnerId!.Value,
        node.Workloads,
        node.Slots,
        Chunks: live?.Held ?? 0,
        LastSeenAt: live?.HeardAt ?? node.LastSeenAt,
        node.RegisteredAt,
        node.Trusted,
        node.ChecksPassed,
        node.QuarantineReason,
        chunksDone);
}
