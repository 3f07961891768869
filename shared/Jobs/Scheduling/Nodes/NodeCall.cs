using Muster.Contracts.Nodes;

namespace Muster.Jobs.Scheduling.Nodes;

public enum CallPurpose
{
    /// <summary>The call concerns no chunk.</summary>
    Read,

    /// <summary>Lists all that the node holds.</summary>
    List,

    /// <summary>Settles reports and draws nothing.</summary>
    Report,

    /// <summary>Settles reports, fills free slots, and now and then lists chunks whose push may have been lost.</summary>
    Slots,

    /// <summary>Settles reports, and fills free slots and a queue.</summary>
    Queue,
}

/// <param name="Instance">The calling process, if it says.</param>
public sealed record NodeCall(
    Guid NodeId,
    CallPurpose Purpose,
    IReadOnlyList<CheckedReport>? Reports = null,
    string? Instance = null,
    bool Starting = false);

/// <param name="RecheckAfter">How old Redis's copy of the node's record may grow.</param>
public sealed record CallLimits(int PerSecond, TimeSpan RecheckAfter);

/// <summary>A report that has had the checks which need no knowledge of its assignment.</summary>
public abstract record CheckedReport(string ChunkId)
{
    /// <param name="Names">In ordinal order; <paramref name="Metrics"/> is in the same order.</param>
    /// <param name="CombatFault">Why the result is invalid if its job turns out to be <c>combat</c>.</param>
    public sealed record Result(
        string ChunkId,
        long Iterations,
        string[] Names,
        MetricSummary[] Metrics,
        string? CombatFault = null,
        double? ElapsedMs = null,
        bool FromProgram = false) : CheckedReport(ChunkId);

    public sealed record Failure(string ChunkId, string Error) : CheckedReport(ChunkId);

    public sealed record Returned(string ChunkId) : CheckedReport(ChunkId);

    public sealed record Invalid(string ChunkId, string Reason) : CheckedReport(ChunkId);
}

public abstract record CallOutcome
{
    /// <summary>Redis has no copy of the node's record. Nothing was done.</summary>
    public sealed record Unknown : CallOutcome;

    public sealed record Revoked : CallOutcome;

    public sealed record Superseded : CallOutcome;

    /// <summary>The call counted as a heartbeat, and nothing more.</summary>
    public sealed record Limited(int CallsThisSecond) : CallOutcome;

    /// <param name="Cancelled">Chunks that were taken from this node or another.</param>
    public sealed record Served(
        Guid? OrganisationId,
        int Slots,
        int Held,
        bool CameOnline,
        bool RecordIsDue,
        IReadOnlyList<ChunkReceipt> Receipts,
        IReadOnlyList<ChunkAssignment> Drawn,
        IReadOnlyList<ChunkAssignment> Listed,
        IReadOnlyList<Cancellation> Cancelled) : CallOutcome;
}
