using Muster.Centrifugo;
using Muster.Centrifugo.Api;
using Muster.Centrifugo.Tokens;
using Muster.Contracts.Realtime;
using Muster.Jobs;

namespace Muster.Sentinel.Proxies;

/// <summary>
/// Centrifugo reads an empty reply as a yes. So a reply can be made only here, and always has exactly one of its three parts.
/// </summary>
internal sealed class ProxyReply
{
    private ProxyReply()
    {
    }

    public static ProxyReply Allowed { get; } = Allow(new());

    public static ProxyReply Forbidden { get; } = Deny(RealtimeErrors.Forbidden, "not allowed for this connection");

    public static ProxyReply AuthenticationFailed { get; } = Close(Pushes.Revoked);

    public ProxyResult? Result { get; private init; }

    public ProxyError? Error { get; private init; }

    public Disconnect? Disconnect { get; private init; }

    public static ProxyReply Allow(ProxyResult result) => new() { Result = result };

    public static ProxyReply Answer<T>(T data) => Allow(new(Data: RawJson.Of(data)));

    public static ProxyReply Deny(int code, string message, bool temporary = false) =>
        new() { Error = new(code, message, temporary) };

    public static ProxyReply Close(Disconnect disconnect) => new() { Disconnect = disconnect };
}

/// <param name="ExpireAt">Unix seconds at which Centrifugo asks the refresh proxy again.</param>
internal sealed record ProxyResult(
    Guid? User = null,
    long? ExpireAt = null,
    IReadOnlyList<string>? Channels = null,
    PresenceInfo? Info = null,
    ConnectionMeta? Meta = null,
    RawJson? Data = null);

internal sealed record ProxyError(int Code, string Message, bool Temporary);
