using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Connections;

/// <summary>
/// Asked when a connection's token expires. Not a heartbeat: a frozen node's connection is refreshed all the same.
/// </summary>
internal sealed class RefreshProxy(Standing standing, TimeProvider time) : IProxyHandler
{
    public async Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct) =>
        await standing.CheckAsync(request.Peer, ct) is null
            ? ProxyReply.AuthenticationFailed
            : ProxyReply.Allow(new(ExpireAt: (time.GetUtcNow() + request.Meta!.Lifetime).ToUnixTimeSeconds()));
}
