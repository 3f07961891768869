using System.Text.Json;
using System.Text.Json.Serialization;

namespace Muster.Contracts.Nodes;

/// <summary>The RPC methods that a node may call. Every call counts as a heartbeat.</summary>
public static class NodeRpc
{
    /// <summary>Takes <c>{}</c>; answers <see cref="HeartbeatResponse"/>.</summary>
    public const string Heartbeat = "heartbeat";

    /// <summary>Takes <see cref="CompleteChunksRequest"/>; answers <see cref="CompleteChunksResponse"/>.</summary>
    public const string CompleteChunks = "completeChunks";

    /// <summary>Takes <c>{}</c>; answers <see cref="AssignedChunksResponse"/>.</summary>
    public const string GetAssignedChunks = "getAssignedChunks";

    /// <summary>Takes <c>{chunkId}</c>; answers <see cref="ChunkAssignment"/>.</summary>
    public const string GetChunkInfo = "getChunkInfo";

    /// <summary>Takes <see cref="GetConfigRequest"/>; answers <see cref="GetConfigResponse"/>.</summary>
    public const string GetConfig = "getConfig";

    /// <summary>Takes <see cref="LeaveRequest"/>; answers <c>{}</c>. Hands back every chunk and marks the node offline.</summary>
    public const string Leave = "leave";

    public static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(5);
}

/// <param name="MaxParallel">How many chunks the node should run at once.</param>
public sealed record HeartbeatResponse(int MaxParallel);

/// <param name="Reports">May be empty: the call is then a heartbeat that asks for work.</param>
/// <param name="Draw">False to get no new chunks in the answer.</param>
/// <param name="Instance">A random id for this process, which lets the server tell two processes with one key apart.</param>
/// <param name="Starting">True until this process has had one answer: it then takes over from any other instance.</param>
public sealed record CompleteChunksRequest(
    IReadOnlyList<ChunkReport> Reports,
    bool Draw = true,
    string? Instance = null,
    bool Starting = false);

/// <param name="Receipts">One for each report, in order.</param>
/// <param name="Groups">New assignments. They are not pushed as well.</param>
/// <param name="Held">How many chunks the server has down as this node's. A node that counts otherwise resyncs.</param>
public sealed record CompleteChunksResponse(
    IReadOnlyList<ChunkReceipt> Receipts,
    IReadOnlyList<ChunkGroup> Groups,
    int Held,
    int MaxParallel)
{
    [JsonIgnore]
    public IReadOnlyList<ChunkAssignment> Chunks => [.. Groups.SelectMany(group => group.Assignments())];
}

public sealed record AssignedChunksResponse(IReadOnlyList<ChunkAssignment> Chunks);

public sealed record GetConfigRequest(string Hash);

/// <param name="Hash">Lower-case hex SHA-256 of the config's bytes.</param>
public sealed record GetConfigResponse(string Hash, JsonElement Config);

public sealed record LeaveRequest(string? Instance = null);
