namespace Muster.Contracts.Realtime;

/// <summary>Codes of the errors that Muster gives to a subscribe, publish or RPC.</summary>
public static class RealtimeErrors
{
    public const int BadRequest = 400;
    public const int Forbidden = 403;
    public const int NotFound = 404;

    /// <summary>Another process with the same key has taken over.</summary>
    public const int Superseded = 409;

    public const int TooLarge = 413;
    public const int RateLimited = 429;
    public const int Unavailable = 503;
    public const int StaleChunk = 1000;
    public const int InvalidResult = 1001;
}

/// <summary>Codes with which Muster closes a WebSocket. Clients reconnect after 4000–4499, but not after 4500–4999.</summary>
public static class RealtimeDisconnects
{
    /// <summary>One of the user's credentials has ended, or their role has changed. Connect and subscribe again.</summary>
    public const int CredentialsChanged = 4401;

    public const int Flood = 4429;
    public const int AuthenticationFailed = 4501;
}
