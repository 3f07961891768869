using System.Diagnostics.Metrics;
using Muster.Centrifugo.Api;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using StackExchange.Redis;

namespace Muster.Sessions.Storage;

/// <summary>Tells viewers, nodes and the reconciler of what has been committed. Each is a hint with a poll behind it.</summary>
public sealed class Announcer(Outbox outbox, IDatabase redis, Meter meter)
{
    public static readonly RedisChannel ReconcilerChannel = RedisChannel.Literal("muster:wake:reconciler");
    public static readonly RedisChannel HubsChannel = RedisChannel.Literal("muster:wake:hubs");

    private readonly Counter<long> transitions =
        meter.CreateCounter<long>("muster.session.transitions", description: "Sessions that entered a state");

    private readonly Counter<long> requests =
        meter.CreateCounter<long>("muster.session.requests", description: "Requests that ended");

    public void Announce(SessionEdit edit)
    {
        var (before, after) = (edit.Before, edit.Session);
        if (edit.Events.Count > 0) outbox.Publish(Channels.Session(after.Id), ChannelMessages.NewsOf(edit));
        if (ChannelMessages.DigestOf(edit) is { } digest) outbox.Publish(Channels.Digest(after.Id), digest);
        Guid?[] involved = [before.NodeId, after.NodeId, before.Move?.Target, after.Move?.Target];
        foreach (var node in involved.OfType<Guid>().Distinct())
        {
            if (RuntimeReports.OrderFor(before, node) != RuntimeReports.OrderFor(after, node)
                || after.State == SessionState.Closed)
            {
                WakeNode(node);
            }
        }

        if (after.Move is not null && before.Move is null) redis.Publish(HubsChannel, "", CommandFlags.FireAndForget);

        var entered = before.Revision == 0 || before.State != after.State;
        if (entered) transitions.Add(1, new("state", after.State.Word()), new("reason", after.StateReason));
        if (entered || before.Routable != after.Routable || before.Queue.Count != after.Queue.Count)
        {
            Hint(after.OrganisationId, OrganisationHint.Sessions);
        }

        if (edit.Work.Count > 0) Hint(after.OrganisationId, OrganisationHint.Work);
        foreach (var request in edit.Requests.Values.Where(request => request.FinishedAt is not null))
        {
            requests.Add(1, KeyValuePair.Create<string, object?>("state", $"{request.State}".ToLowerInvariant()));
        }

        var wantsNode = after.Runtime is { Phase: RuntimePhase.Wanted } wanted && wanted.Token != before.Runtime?.Token;
        var isFree = after is { Pooled: true, Queue.IsEmpty: true }
            && (!before.Queue.IsEmpty || before.Routable != after.Routable);
        if (entered || wantsNode || isFree || before.Move?.Step != after.Move?.Step) WakeReconciler();
    }

    public void Hint(Guid organisationId, OrganisationHint hint) => outbox.Hint(Channels.Organisation(organisationId), hint);

    public void WakeNode(Guid nodeId) => outbox.Publish<NodePush>(Channels.Node(nodeId), new NodePush.Sessions());

    public void WakeReconciler() => redis.Publish(ReconcilerChannel, "", CommandFlags.FireAndForget);
}
