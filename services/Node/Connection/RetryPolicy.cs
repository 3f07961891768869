using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Realtime;

namespace Muster.Node.Connection;

/// <summary>Which failures stop a node, and how long it waits after the others.</summary>
internal static class RetryPolicy
{
    public static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(5);

    /// <summary>The server counts calls by the second.</summary>
    private static readonly TimeSpan AfterTooManyCalls = TimeSpan.FromSeconds(1);

    /// <summary>What to tell the node's owner, or null if it is worth trying again.</summary>
    public static string? ReasonToStop(Exception failure) => failure switch
    {
        ServerHttpException { Code: ProblemCodes.NodeRevoked } =>
            "This node has been revoked. To join as a new node, delete node.key from its data folder.",
        ServerHttpException { Code: ProblemCodes.BadJoinToken } =>
            "The join token is wrong, expired or revoked. Get a new one with: muster node invite",
        ServerHttpException { Code: ProblemCodes.InvalidRequest or ProblemCodes.HttpsRequired } =>
            $"The server refused this node: {failure.Message}",
        CentrifugoErrorException { Code: RealtimeErrors.Superseded } =>
            "Another process with this node's key has taken over. Each node needs a data folder of its own, not a copy of one.",
        CentrifugoClosedException { Disconnect.Code: RealtimeDisconnects.AuthenticationFailed } =>
            $"The server no longer accepts this node, which has probably been revoked: {failure.Message}",

        // These two condemn one token or one handshake, and every try has a new one of each. A fleet must not exit because a
        // secret was rotated, nor a laptop because it fell asleep while connecting.
        CentrifugoClosedException { Disconnect.Code: Disconnect.InvalidToken or Disconnect.Stale } => null,
        CentrifugoClosedException { Disconnect.MayReconnect: false } => $"The server sent this node away: {failure.Message}",
        _ => null,
    };

    /// <summary>The back-off comes on top of what the server asked for, since it asks the same of every node.</summary>
    public static TimeSpan Pause(TimeSpan backoff, Exception failure)
    {
        var asked = failure switch
        {
            ServerHttpException { RetryAfter: { } after } => after,
            CentrifugoClosedException { RetryAfter: { } after } => after,
            CentrifugoClosedException { Disconnect.Code: RealtimeDisconnects.Flood } => AfterTooManyCalls,
            CentrifugoErrorException { Code: RealtimeErrors.RateLimited } => AfterTooManyCalls,
            _ => TimeSpan.Zero,
        };
        return backoff + TimeSpan.FromTicks(Math.Clamp(asked.Ticks, 0, MaxRetryAfter.Ticks));
    }
}
