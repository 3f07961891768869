using Muster.Centrifugo.Api;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Fleet;
using Muster.Jobs.Scheduling.Nodes;

namespace Muster.Jobs;

/// <summary>Carries a change that PostgreSQL has committed to the scheduler, the node and the organisation's watchers.</summary>
public sealed class NodeChanges(SyncNodeScript sync, Outbox outbox)
{
    public async Task ApplyAsync(NodeRecord node)
    {
        await sync.RunAsync(node);
        if (node.IsRevoked) outbox.Disconnect(node.Id, Pushes.Revoked);
        else if (node.OwnerId is { } owner) outbox.ToNode(node.Id, new NodePush.Config(owner, node.Name, node.Slots));
        outbox.ToOrganisation(node.OrganisationId, OrganisationHint.Nodes);
    }
}
