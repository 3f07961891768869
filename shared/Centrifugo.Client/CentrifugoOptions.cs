namespace Muster.Centrifugo.Client;

/// <summary>Who is connecting, and the limits of the connection.</summary>
public sealed class CentrifugoOptions
{
    /// <summary>A JWT that the server checks itself. With one, the connect proxy is not asked.</summary>
    public string? Token { get; init; }

    /// <summary>UTF-8 JSON for the connect proxy.</summary>
    public ReadOnlyMemory<byte> Data { get; init; }

    /// <summary>Makes the handshake, so that TLS and proxy settings can be shared with other calls. It is not disposed.</summary>
    public HttpMessageInvoker? Invoker { get; init; }

    /// <summary>For the handshake and each command. Keep it above the server's proxy timeouts, whose errors say more.</summary>
    public TimeSpan CallTimeout { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>How late the server's ping may be before the connection counts as dead.</summary>
    public TimeSpan PingGrace { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>A larger frame ends the connection. The server queues at most 1 MiB for a client.</summary>
    public int MaxIncomingBytes { get; init; } = 4 * 1024 * 1024;

    /// <summary>
    /// One more unread push ends the connection. Dropping the push would hide the loss, and waiting for the reader would hold
    /// up the replies and pings behind it.
    /// </summary>
    public int MaxUnreadPushes { get; init; } = 4096;

    public TimeProvider Time { get; init; } = TimeProvider.System;
}
