using System.Text.Json.Serialization;

namespace Muster.Contracts.Nodes;

/// <summary>Safe to repeat: a key that is already registered keeps its id and owner, and updates the rest.</summary>
/// <param name="OwnerOnlyWorkloads">Those of <paramref name="Workloads"/> that the node runs only for its owner.</param>
public sealed record RegisterNodeRequest(
    string Name,
    IReadOnlyList<string> Workloads,
    int MaxParallel,
    string? JoinToken = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<string>? OwnerOnlyWorkloads = null);

/// <param name="ClaimCode">What a user passes to <c>muster node claim</c>; null once the node has an owner.</param>
public sealed record RegisterNodeResponse(Guid Id, string? ClaimCode);
