namespace Muster.Contracts;

/// <summary>An HTTP error as a client reads it: RFC 9457 problem details with a <paramref name="Code"/>.</summary>
/// <param name="Field">The part of the request that was wrong, if one was.</param>
/// <param name="ServerTime">Unix milliseconds; sent with <see cref="ProblemCodes.ClockSkew"/>.</param>
public sealed record Problem(
    int? Status = null,
    string? Code = null,
    string? Title = null,
    string? Detail = null,
    string? Field = null,
    long? ServerTime = null);

public static class ProblemCodes
{
    public const string InvalidRequest = "invalid_request";
    public const string MalformedJson = "malformed_json";
    public const string TooLarge = "too_large";
    public const string HttpsRequired = "https_required";
    public const string Unauthorized = "unauthorized";
    public const string Forbidden = "forbidden";
    public const string NotFound = "not_found";
    public const string Conflict = "conflict";
    public const string IdempotencyKeyReused = "idempotency_key_reused";
    public const string LimitReached = "limit_reached";
    public const string RateLimited = "rate_limited";
    public const string Unavailable = "unavailable";
    public const string Internal = "internal_error";

    public const string WrongPassword = "wrong_password";
    public const string TimedOut = "timed_out";
    public const string Locked = "locked";
    public const string LockLost = "lock_lost";

    public const string Ambiguous = "ambiguous";
    public const string Busy = "busy";
    public const string WrongInstance = "wrong_instance";
    public const string ToolFailed = "tool_failed";
    public const string ActionFailed = "action_failed";
    public const string BlockedUnavailable = "blocked_unavailable";
    public const string BlockedReconciliation = "blocked_reconciliation";

    public const string BadSignature = "bad_signature";
    public const string ClockSkew = "clock_skew";
    public const string Replayed = "replayed";
    public const string BadJoinToken = "bad_join_token";
    public const string UnknownNode = "unknown_node";
    public const string NodeRevoked = "node_revoked";
}
