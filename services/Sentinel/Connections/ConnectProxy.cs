using Muster.Centrifugo.Tokens;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Connections;

/// <summary>
/// Reached only by a client that sends its token as <c>data</c>. Centrifugo checks a <c>token</c> itself, and asks nobody.
/// </summary>
internal sealed class ConnectProxy(ConnectionTokens tokens, Standing standing, TimeProvider time) : IProxyHandler
{
    /// <summary>Centrifugo's own code for this, which tells its clients to fetch a new token.</summary>
    private const int TokenExpired = 109;

    public async Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct)
    {
        if (request.Data.OptionalText("token") is not { } jwt || await tokens.ReadAsync(jwt) is not { } claims)
        {
            return ProxyReply.AuthenticationFailed;
        }

        if (claims.Exp <= time.GetUtcNow().ToUnixTimeSeconds()) return ProxyReply.Deny(TokenExpired, "token expired");
        return await standing.CheckAsync(new(claims.Sub, claims.Meta), ct) is null
            ? ProxyReply.AuthenticationFailed
            : ProxyReply.Allow(new(claims.Sub, claims.Exp, claims.Channels, claims.Info, claims.Meta));
    }
}
