using System.Text.Json;

namespace Muster.Contracts.Agents;

/// <summary>Who may read an entry. Only the agent that made it may change it.</summary>
public enum ContextScope
{
    Private,

    /// <summary>The agents that it was shared with.</summary>
    Shared,

    Organisation,
}

/// <param name="Scope">Stays as it is if left out; private for a new entry.</param>
/// <param name="TtlSeconds">Kept until it is deleted if left out.</param>
/// <param name="IfVersion">Writes only if the entry has this version; with "", only if there is no entry.</param>
public sealed record SetContextRequest(
    JsonElement Value, ContextScope? Scope = null, int? TtlSeconds = null, string? IfVersion = null);

/// <param name="Agents">Replaces the list. Empty makes the entry private.</param>
public sealed record ShareContextRequest(IReadOnlyList<string> Agents);

/// <param name="Version">Opaque, and new with every change.</param>
public sealed record ContextView(
    string Key,
    JsonElement Value,
    string Owner,
    ContextScope Scope,
    string Version,
    DateTimeOffset UpdatedAt,
    DateTimeOffset? ExpiresAt);
