using Muster.Contracts.Realtime;
using Muster.Identity;
using Muster.Jobs.Records;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Connections;

internal sealed class SubscribeProxy(Standing standing, JobStore jobs) : IProxyHandler
{
    public async Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct)
    {
        if (await standing.CheckAsync(request.Peer, ct) is not { } member) return ProxyReply.AuthenticationFailed;

        var channel = request.Channel ?? "";
        var job = channel.Split(':') is ["jobs", var id] && Guid.TryParse(id, out var jobId)
            ? await jobs.FindAsync(jobId, ct)
            : null;
        return MaySubscribe(member, channel, job) ? ProxyReply.Allowed : ProxyReply.Forbidden;
    }

    /// <summary>The whole matrix. What it does not list is refused.</summary>
    /// <param name="job">The job that the channel names, if it names one.</param>
    private static bool MaySubscribe(Member member, string channel, JobRecord? job) => member switch
    {
        _ when channel == Channels.OnlineNodes => true,
        Member.Node node => channel == Channels.Node(node.Id),
        Member.User user when job is not null =>
            channel == Channels.Job(job.Id)
                && user.Caller.May(Permissions.RunJobs)
                && user.Caller.MayManage(job.OrganisationId, job.OwnerId),
        Member.User user => channel == Channels.Organisation(user.Caller.OrganisationId),
        _ => false,
    };
}
