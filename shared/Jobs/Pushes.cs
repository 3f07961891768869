using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Jobs.Scheduling;

namespace Muster.Jobs;

/// <summary>Which message goes on which channel.</summary>
public static class Pushes
{
    public static readonly Disconnect Revoked = new(RealtimeDisconnects.AuthenticationFailed, "authentication failed");

    public static void ToNode(this Outbox outbox, Guid nodeId, NodePush push) => outbox.Publish(Channels.Node(nodeId), push);

    public static void Cancel(this Outbox outbox, IEnumerable<Cancellation> chunks)
    {
        foreach (var chunk in chunks) outbox.ToNode(chunk.NodeId, new NodePush.Cancel(chunk.ChunkId));
    }

    public static void ToJob(this Outbox outbox, Guid jobId, JobEvent news) => outbox.Publish(Channels.Job(jobId), news);

    public static void ToOrganisation(this Outbox outbox, Guid? organisationId, OrganisationHint hint)
    {
        if (organisationId is { } id) outbox.Hint(Channels.Organisation(id), hint);
    }
}
