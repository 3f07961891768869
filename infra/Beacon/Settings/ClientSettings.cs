namespace Muster.Beacon.Settings;

/// <summary>Who may connect, and what one connection may use.</summary>
internal sealed class ClientSettings
{
    private const int MaxSizeLimit = 256 * 1024 * 1024;

    public ClientSettings(SettingsReader read)
    {
        TokenSecret = read.Text("client.token.hmac_secret_key") ?? "";
        AllowedOrigins = read.Words("client.allowed_origins");
        Concurrency = Math.Max(1, read.Number("client.concurrency", 1, 0, 1024));
        ChannelLimit = read.Number("client.channel_limit", 128, 1, 100_000);
        MaxQueuedBytes = read.Number("client.queue_max_size", 1024 * 1024, 1, MaxSizeLimit);
        MaxFrameBytes = read.Number("websocket.message_size_limit", 64 * 1024, 1, MaxSizeLimit);
        StaleAfter = read.Duration("client.stale_close_delay", TimeSpan.FromSeconds(10));
        PingInterval = read.Duration("client.ping_interval", TimeSpan.FromSeconds(25));
        PongTimeout = read.Duration("client.pong_timeout", TimeSpan.FromSeconds(8));
        if (PongTimeout >= PingInterval) throw read.Invalid("client.ping_interval", "must be longer than client.pong_timeout");
    }

    public string TokenSecret { get; }

    public IReadOnlyList<string> AllowedOrigins { get; }

    /// <summary>How many of one client's commands may be in progress at once.</summary>
    public int Concurrency { get; }

    public int ChannelLimit { get; }

    public int MaxQueuedBytes { get; }

    public int MaxFrameBytes { get; }

    /// <summary>How long a socket may stay open without a successful connect command.</summary>
    public TimeSpan StaleAfter { get; }

    public TimeSpan PingInterval { get; }

    public TimeSpan PongTimeout { get; }
}
