using System.Collections.Immutable;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Model;

/// <summary>One run of an agent's process.</summary>
/// <param name="Token">The instance token. A node stops a runtime whose token is not its session's.</param>
/// <param name="Since">When it entered its phase.</param>
public sealed record Runtime(Guid Token, RuntimePhase Phase, DateTimeOffset Since)
{
    /// <summary>Why no node has been told to start it.</summary>
    public string? WaitingFor { get; init; }

    /// <summary>The first sync that listed it. If a later one does not, it is gone.</summary>
    public SyncMark? FirstSeen { get; init; }

    /// <summary>The number of the last output that was taken from it.</summary>
    public long Cursor { get; init; }

    public ImmutableList<PermissionRequest> Permissions { get; init; } = [];

    /// <summary>The end of what it has written, for viewers of the digest.</summary>
    public string? Tail { get; init; }

    /// <summary>When they were last sent it.</summary>
    public DateTimeOffset? CheckpointAt { get; init; }
}

public enum RuntimePhase
{
    /// <summary>It waits for the reconciler to give it a node.</summary>
    Wanted,
    Starting,
    Running,
}

public sealed record SyncMark(Guid Instance, long Sequence)
{
    /// <summary>A sync that timed out can still arrive, after the one that followed it.</summary>
    public bool IsAfter(SyncMark other) => Instance != other.Instance || Sequence > other.Sequence;
}
