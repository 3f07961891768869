namespace Muster.Contracts.Nodes;

public enum NodeStatus
{
    Online,
    Offline,

    /// <summary>Other nodes outvoted one of its results. It gets no work until an admin clears it.</summary>
    Quarantined,

    /// <summary>It is given no work, and its sessions are moved to other nodes.</summary>
    Draining,
}

/// <param name="Chunks">How many chunks it holds now, running or queued.</param>
/// <param name="Trusted">An admin vouches for it, so untrusted nodes never outvote it.</param>
/// <param name="ChecksPassed">How often another node has agreed with it.</param>
/// <param name="ChunksDone">Its accepted results, of all jobs and all time.</param>
public sealed record NodeView(
    Guid Id,
    string Name,
    NodeStatus Status,
    Guid OwnerId,
    IReadOnlyList<string> Workloads,
    int MaxParallel,
    int Chunks,
    DateTimeOffset? LastSeenAt,
    DateTimeOffset RegisteredAt,
    bool Trusted = false,
    long ChecksPassed = 0,
    string? QuarantineReason = null,
    long ChunksDone = 0);

public sealed record TrustNodeRequest(bool Trusted = true);

public sealed record DrainNodeRequest(bool Draining = true);

/// <param name="Count">Sessions, of any user, that would lose something if the node were switched off now.</param>
/// <param name="Stuck">Those of them whose last move failed, or all if the node cannot be reached.</param>
public sealed record NodeSessions(int Count, int Stuck);

public sealed record ClaimNodeRequest(string Code);

/// <param name="MaxParallel">At most what the node itself offers.</param>
public sealed record UpdateNodeRequest(string? Name = null, int? MaxParallel = null);
