using Muster.Coordination;
using Muster.Fleet;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed class SyncNodeScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("sync_node.lua");

    public Task RunAsync(NodeRecord node) => Script.RunAsync(
        redis, [], [node.Id.ToString(), node.Revision, $"{node.OrganisationId}", string.Join(' ', node.Workloads), node.Slots, node.IsRevoked]);

    /// <summary>A node whose record is gone is treated as revoked. Its id will not be given out again.</summary>
    public Task RunForMissingAsync(Guid nodeId) => Script.RunAsync(redis, [], [nodeId.ToString(), int.MaxValue, "", "", 1, true]);
}
