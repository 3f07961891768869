using System.Security.Cryptography;
using System.Text;
using Muster.Contracts.Sessions;
using Yarp.ReverseProxy.LoadBalancing;
using Yarp.ReverseProxy.Model;

namespace Muster.Edge.Routing;

/// <summary>
/// Sends all of a session's calls to one Gateway, which is then likely to be its owner. Each replica is scored by a hash of
/// itself and the session, so one that comes or goes takes only its own share with it.
/// </summary>
internal sealed class SessionAffinity : ILoadBalancingPolicy
{
    public const string PolicyName = "Session";

    public string Name => PolicyName;

    public DestinationState? PickDestination(
        HttpContext context, ClusterState cluster, IReadOnlyList<DestinationState> availableDestinations)
    {
        if (availableDestinations.Count <= 1) return availableDestinations.SingleOrDefault();

        return SessionOf(context.Request) is { } session
            ? availableDestinations.MaxBy(
                replica => BitConverter.ToUInt64(SHA256.HashData(Encoding.UTF8.GetBytes($"{replica.DestinationId}|{session}"))))
            : availableDestinations.Shuffle().MinBy(replica => replica.ConcurrentRequestCount);
    }

    private static Guid? SessionOf(HttpRequest request) =>
        request.Path.Value?.Split('/') is ["", "api", "sessions", var text, ..] && Guid.TryParse(text, out var id)
            ? id
            : ToolAccess.SessionOf(request.Headers.Authorization.ToString().Split(' ')[^1]);
}
