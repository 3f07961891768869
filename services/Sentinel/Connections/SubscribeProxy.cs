using Muster.Contracts.Realtime;
using Muster.Identity;
using Muster.Jobs.Records;
using Muster.Sentinel.Proxies;
using Muster.Sessions.Storage;

namespace Muster.Sentinel.Connections;

internal sealed class SubscribeProxy(Standing standing, JobStore jobs, SessionStore sessions) : IProxyHandler
{
    public async Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct)
    {
        if (await standing.CheckAsync(request.Peer, ct) is not { } member) return ProxyReply.AuthenticationFailed;

        var channel = request.Channel ?? "";
        return MaySubscribe(member, channel, await FindSubjectAsync(channel, ct)) ? ProxyReply.Allowed : ProxyReply.Forbidden;
    }

    /// <summary>The whole matrix. What it does not list is refused.</summary>
    private static bool MaySubscribe(Member member, string channel, Subject? subject) => member switch
    {
        _ when channel == Channels.OnlineNodes => true,
        Member.Node node => channel == Channels.Node(node.Id),
        Member.User user when subject is not null =>
            user.Caller.May(subject.Permission) && user.Caller.MayManage(subject.OrganisationId, subject.OwnerId),
        Member.User user => channel == Channels.Organisation(user.Caller.OrganisationId),
        _ => false,
    };

    private async Task<Subject?> FindSubjectAsync(string channel, CancellationToken ct)
    {
        if (channel.Split(':') is not [_, var text] || !Guid.TryParse(text, out var id)) return null;

        if (channel == Channels.Job(id) && await jobs.FindAsync(id, ct) is { } job)
        {
            return new(Permissions.RunJobs, job.OrganisationId, job.OwnerId);
        }

        return (channel == Channels.Session(id) || channel == Channels.Digest(id))
            && await sessions.FindAsync(id, ct) is { Session: var session }
            ? new(Permissions.RunSessions, session.OrganisationId, session.OwnerId)
            : null;
    }

    /// <summary>The job or session that a channel is about.</summary>
    private sealed record Subject(string Permission, Guid OrganisationId, Guid OwnerId);
}
