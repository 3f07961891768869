using System.Collections.Immutable;
using System.Text.Json.Serialization;

namespace Muster.Sessions.Model;

/// <summary>What is known of a session's files.</summary>
public sealed record Workspace
{
    /// <summary>Counts what may have changed them: turns, a terminal's output, and the agent's stopping.</summary>
    public long Changes { get; init; }

    /// <summary>How many of those changes the newest snapshot has.</summary>
    public long Saved { get; init; }

    /// <summary>How many there were at the last try, good or bad.</summary>
    public long Tried { get; init; }

    public DateTimeOffset? TriedAt { get; init; }

    public string? SnapshotError { get; init; }

    public Guid? SnapshotId { get; init; }

    public long SnapshotBytes { get; init; }

    /// <summary>
    /// No node has the files: the next start, on any node, begins from the snapshot, or afresh if there is none.
    /// </summary>
    public bool Restore { get; init; }

    /// <summary>Until that start, the node that the session left, which still has what the snapshot has.</summary>
    public Guid? StillOn { get; init; }

    /// <summary>Nodes that it has been started on. Only those are ever told that their copy is out of date.</summary>
    public ImmutableHashSet<Guid> Visited { get; init; } = [];

    /// <summary>Nodes that were given up on with unsaved work. They keep it until the session is closed.</summary>
    public ImmutableList<Guid> LeftOn { get; init; } = [];

    /// <summary>A move has failed, and none begins by itself before then.</summary>
    public DateTimeOffset? MoveRetryAt { get; init; }

    /// <summary>A start has this much longer when it has a snapshot to download: enough at one megabyte a second.</summary>
    [JsonIgnore]
    public TimeSpan RestoreAllowance => TimeSpan.FromSeconds(SnapshotBytes / 1e6);

    [JsonIgnore]
    public bool HasUnsavedChanges => Saved < Changes;

    public Workspace AsOfSnapshot() => this with { Restore = true, Saved = Changes, Tried = Changes };

    public Workspace Visiting(Guid nodeId) => this with { Visited = Visited.Add(nodeId) };

    public Workspace LeavingWorkOn(Guid nodeId) => LeftOn.Contains(nodeId) ? this : this with { LeftOn = LeftOn.Add(nodeId) };
}

/// <summary>A session's way to another node. It is in the row, so that a move outlives the Gateway that began it.</summary>
/// <param name="Reason">Why, as one of the reasons that it would be suspended for.</param>
/// <param name="Since">When it reached its step.</param>
public sealed record Move(Guid Id, string Reason, MoveStep Step, DateTimeOffset Since)
{
    /// <summary>The node that was asked for, or that has been chosen.</summary>
    public Guid? Target { get; init; }

    /// <summary>The runtime that is starting there. It takes no request unless it replaces the old one.</summary>
    public Runtime? Successor { get; init; }
}

public enum MoveStep
{
    Requested,

    /// <summary>The running turn is ending.</summary>
    Finishing,
    Saving,
    Booting,
}
