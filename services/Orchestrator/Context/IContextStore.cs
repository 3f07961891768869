using System.Text.Json;
using Muster.Contracts.Agents;

namespace Muster.Orchestrator.Context;

/// <param name="Version">Random, so that it cannot come round again after a wipe.</param>
/// <param name="Readers">The ids of the agents that it is shared with.</param>
internal sealed record ContextEntry(
    string Key,
    JsonElement Value,
    Guid OwnerId,
    string OwnerName,
    ContextScope Scope,
    IReadOnlyList<Guid> Readers,
    string Version,
    DateTimeOffset UpdatedAt,
    DateTimeOffset? ExpiresAt);

internal enum Swap
{
    Done,

    /// <summary>The entry's version is not the one expected.</summary>
    Changed,

    Full,
}

/// <summary>Entries by organisation and key. It knows nothing of who may do what; every write is a compare-and-set.</summary>
internal interface IContextStore
{
    const int MaxEntriesPerOrganisation = 10_000;

    Task<ContextEntry?> FindAsync(Guid organisationId, string key);

    /// <param name="expectedVersion">Null if there must be no entry.</param>
    /// <param name="next">Null deletes the entry.</param>
    Task<Swap> SwapAsync(Guid organisationId, string key, string? expectedVersion, ContextEntry? next);

    /// <summary>Keys in ordinal order. Some may have expired.</summary>
    Task<IReadOnlyList<string>> KeysAsync(Guid organisationId, string prefix, string after, int limit);

    Task<IReadOnlyList<string>> KeysOfAsync(Guid organisationId, Guid ownerId);
}
