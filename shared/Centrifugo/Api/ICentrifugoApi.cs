using Refit;

namespace Muster.Centrifugo.Api;

/// <summary>Centrifugo's server API. It reports a failure as 200 with <c>error</c>, so every reply must be read.</summary>
public interface ICentrifugoApi
{
    [Post("/api/batch")]
    Task<BatchReply> BatchAsync([Body] BatchRequest request, CancellationToken ct);

    [Post("/api/presence_stats")]
    Task<PresenceReply> PresenceStatsAsync([Body] ChannelRequest request, CancellationToken ct);
}

public sealed record BatchRequest(IReadOnlyList<ApiCommand> Commands);

/// <summary>Exactly one part is set.</summary>
public sealed record ApiCommand(PublishRequest? Publish = null, DisconnectRequest? Disconnect = null);

public sealed record PublishRequest(string Channel, RawJson Data);

public sealed record DisconnectRequest(string User, Disconnect Disconnect);

/// <param name="Reason">At most 32 bytes: a long one reaches the client as a bare 1006, without the code.</param>
public sealed record Disconnect(int Code, string Reason);

public sealed record ChannelRequest(string Channel);

public sealed record BatchReply(IReadOnlyList<ApiReply>? Replies, ApiError? Error);

public sealed record ApiReply(ApiError? Error);

public sealed record PresenceReply(PresenceStats? Result, ApiError? Error);

public sealed record PresenceStats(int NumClients = 0);

public sealed record ApiError(int Code, string? Message);
