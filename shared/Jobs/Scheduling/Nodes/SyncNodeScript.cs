using Muster.Coordination;
using Muster.Fleet;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed class SyncNodeScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("sync_node.lua");

    public Task RunAsync(NodeRecord node)
    {
        var mayWork = node is { OrganisationId: not null, IsQuarantined: false, Draining: false };
        RedisValue[] args =
        [
            node.Id.ToString(),
            node.Revision,
            "organisation", $"{node.OrganisationId}",
            "owner", $"{node.OwnerId}",
            "workloads", mayWork ? string.Join(' ', node.Workloads) : "",
            "owner_only", string.Join(' ', node.OwnerOnlyWorkloads),
            "tags", NodeRule.TagsOf(node),
            "slots", node.Slots,
            "revoked", node.IsRevoked,
        ];
        return Script.RunAsync(redis, [], args);
    }
}
