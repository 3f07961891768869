namespace Muster.Contracts.Sessions;

public enum WorkState
{
    Ready,
    Claimed,
    Done,
    Blocked,
    Cancelled,
}

/// <summary>Name a pool's template, or the routing label that one or more pools take work from.</summary>
public sealed record AddWorkRequest(string Prompt, string? Template = null, string? Label = null, string? Title = null);

/// <param name="Prompt">In a list, only its first 1,000 characters.</param>
/// <param name="Reason">Why it is blocked: one of <see cref="BlockReasons"/>, or its request's outcome.</param>
/// <param name="Summary">What the agent said of it, if it finished the item with <c>automation.complete</c>.</param>
public sealed record WorkView(
    Guid Id,
    string Label,
    string? Title,
    string Prompt,
    WorkState State,
    string? Reason,
    Guid? SessionId,
    Guid? RequestId,
    int Attempts,
    Guid OwnerId,
    DateTimeOffset CreatedAt,
    DateTimeOffset UpdatedAt,
    string? Summary = null);

public static class BlockReasons
{
    public const string Archived = "session_archived";
    public const string CrashDuringDrain = "session_crash_drain";
    public const string Closed = "session_closed";
    public const string Suspended = "session_suspended";
    public const string Quarantined = "session_quarantined";
    public const string Crashed = "session_crashed";

    /// <summary>Its pool was removed, or has another routing label now.</summary>
    public const string NoPool = "no_pool";

    /// <summary>The agent said, by automation.complete, that it could not do the work.</summary>
    public const string GaveUp = "agent_gave_up";
}
