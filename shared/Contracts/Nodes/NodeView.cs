namespace Muster.Contracts.Nodes;

public enum NodeStatus
{
    Online,
    Offline,
}

/// <param name="Chunks">How many chunks it holds now, running or queued.</param>
public sealed record NodeView(
    Guid Id,
    string Name,
    NodeStatus Status,
    Guid OwnerId,
    IReadOnlyList<string> Workloads,
    int MaxParallel,
    int Chunks,
    DateTimeOffset? LastSeenAt,
    DateTimeOffset RegisteredAt);

public sealed record ClaimNodeRequest(string Code);

/// <param name="MaxParallel">At most what the node itself offers.</param>
public sealed record UpdateNodeRequest(string? Name = null, int? MaxParallel = null);
