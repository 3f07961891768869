using System.Text.Json.Serialization;

namespace Muster.Contracts.Sessions;

public enum SessionState
{
    /// <summary>Written by a newer version. Such a session is left as it is.</summary>
    Unknown,
    Creating,
    Active,
    Suspended,
    Draining,
    Archived,
    Quarantined,
    Closed,
}

/// <summary>Why a session entered its state. They are text, so that an older reader can show a newer one.</summary>
public static class StateReasons
{
    public const string UserRequest = "user_request";
    public const string Manual = "manual";

    public const string PoolScaleUp = "pool_scale_up";
    public const string ConfigDriftReplace = "config_drift_replace";

    public const string CreationComplete = "creation_complete";
    public const string Resumed = "resumed";
    public const string Reactivated = "reactivated";
    public const string QuarantineCleared = "quarantine_cleared";

    public const string Deferred = "deferred";
    public const string IdleTimeout = "idle_timeout";
    public const string DependencyDown = "dependency_down";
    public const string CrashRecovery = "crash_recovery";
    public const string NodeStopped = "node_stopped";
    public const string UsageLimit = "usage_limit";
    public const string StartFailed = "start_failed";
    public const string SnapshotFailed = "snapshot_failed";
    public const string NodeDrained = "node_drained";
    public const string NodeDeadline = "node_deadline";
    public const string MaxLifetime = "max_lifetime";

    public const string ScaleDown = "scale_down";
    public const string ConfigDrift = "config_drift";

    public const string DrainComplete = "drain_complete";
    public const string DrainTimeout = "drain_timeout";
    public const string CrashDuringDrain = "crash_during_drain";
    public const string SuspendedScaleDown = "suspended_scale_down";
    public const string QuarantineEvicted = "quarantine_evicted";

    public const string CrashLoop = "crash_loop";

    public const string Pruned = "pruned";
    public const string StaleCreating = "stale_creating";
}

public enum Provisioning
{
    Immediate,

    /// <summary>Starts suspended. Its first request starts it.</summary>
    Deferred,
}

public enum RequestKind
{
    [JsonStringEnumMemberName("submit_prompt")]
    SubmitPrompt,
    Interrupt,
}

public enum RequestState
{
    Accepted,
    Running,
    Completed,
    Failed,
    Coalesced,
}

/// <summary>How a request ended. A completed prompt can also have any other stop reason that its agent gave.</summary>
public static class RequestOutcomes
{
    public const string EndTurn = "end_turn";

    /// <summary>A terminal took the keys. What its program made of them is not known.</summary>
    public const string Delivered = "delivered";

    /// <summary>Of <c>/clear</c> and <c>/new</c>.</summary>
    public const string Cleared = "cleared";

    /// <summary>Of an interrupt that found no turn.</summary>
    public const string Idle = "idle";

    /// <summary>Of an interrupt that stopped a turn, which completes, and of that turn, which fails.</summary>
    public const string Interrupted = "interrupted";

    public const string AgentError = "agent_error";
    public const string UsageLimit = "usage_limit";

    /// <summary>Cut off while it ran. It may have done all, some or none of its work, and is not run again.</summary>
    public const string Unknown = "outcome_unknown";

    /// <summary>It never reached the agent.</summary>
    public const string NotRun = "not_run";

    public const string Dropped = "dropped";
    public const string Expired = "expired";
    public const string Superseded = "superseded";
}
