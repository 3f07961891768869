using System.Text.Json;

namespace Muster.Beacon.Protocol;

/// <summary>The two ways of saying no: an error in the reply, or the end of the connection.</summary>
internal abstract record Refusal;

internal sealed record Error(long Code, string Message, bool Temporary = false) : Refusal
{
    public static readonly Error Internal = new(100, "internal server error", Temporary: true);
    public static readonly Error UnknownChannel = new(102, "unknown channel");
    public static readonly Error PermissionDenied = new(103, "permission denied");
    public static readonly Error MethodNotFound = new(104, "method not found");
    public static readonly Error AlreadySubscribed = new(105, "already subscribed");
    public static readonly Error LimitExceeded = new(106, "limit exceeded");
    public static readonly Error BadRequest = new(107, "bad request");
    public static readonly Error NotAvailable = new(108, "not available");
    public static readonly Error TokenExpired = new(109, "token expired");
    public static readonly Error Expired = new(110, "expired");

    public static Error Read(JsonElement json) => new(json.Number("code"), json.Text("message"), json.Flag("temporary"));
}

/// <summary>A WebSocket close code and its reason.</summary>
internal sealed record Disconnect(int Code, string Reason) : Refusal
{
    public static readonly Disconnect Normal = new(1000, "");
    public static readonly Disconnect FrameTooLarge = new(1009, "");
    public static readonly Disconnect Shutdown = new(3001, "shutdown");
    public static readonly Disconnect ServerError = new(3004, "internal server error");
    public static readonly Disconnect Expired = new(3005, "connection expired");
    public static readonly Disconnect Slow = new(3008, "slow");
    public static readonly Disconnect NoPong = new(3012, "no pong");
    public static readonly Disconnect InvalidToken = new(3500, "invalid token");
    public static readonly Disconnect BadRequest = new(3501, "bad request");
    public static readonly Disconnect Stale = new(3502, "stale");
    public static readonly Disconnect Forced = new(3503, "force disconnect");
    public static readonly Disconnect ChannelLimit = new(3505, "channel limit");

    public static Disconnect Read(JsonElement json) => new(json.Field("code")?.GetInt32() ?? 0, json.Text("reason"));
}
