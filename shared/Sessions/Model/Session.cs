using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Model;

/// <summary>
/// A row of <c>muster.sessions</c> with its open requests. It changes only through a <see cref="SessionEdit"/>.
/// </summary>
public sealed record Session
{
    public required Guid Id { get; init; }

    public long Number { get; init; }

    public required Guid OrganisationId { get; init; }

    public required Guid OwnerId { get; init; }

    public required Guid TemplateId { get; init; }

    public string? IdempotencyKey { get; init; }

    public string? RequestHash { get; init; }

    public bool Pooled { get; init; }

    /// <summary>A pool shrinks around such a session, unless it is over its max.</summary>
    public bool MadeByUser { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    /// <summary>0 until it is stored.</summary>
    public long Revision { get; init; }

    public required string Name { get; init; }

    public string? Title { get; init; }

    public required SessionState State { get; init; }

    public required string StateReason { get; init; }

    public string? Detail { get; init; }

    public DateTimeOffset StateSince { get; init; }

    public bool Routable => State == SessionState.Active && IsConnected && Move is null;

    /// <summary>Held from creation, or from the start of a reactivation, until it is archived or closed.</summary>
    public int? Slot { get; init; }

    /// <summary>Rises with each reactivation.</summary>
    public int Generation { get; init; } = 1;

    /// <summary>Rises whenever the agent may have lost track of what it was doing.</summary>
    public int Epoch { get; init; } = 1;

    public required string ConfigHash { get; init; }

    /// <summary>The agent's own name for the conversation.</summary>
    public string? SessionKey { get; init; }

    public ImmutableDictionary<string, string> Overlay { get; init; } = [];

    /// <summary>Where its workspace is, and so where its runtime is.</summary>
    public Guid? NodeId { get; init; }

    public bool NodeSilent { get; init; }

    /// <summary>The one run of the agent that should exist.</summary>
    public Runtime? Runtime { get; init; }

    /// <summary>The one before it, which has been told to stop but may have more to say.</summary>
    public Runtime? Ending { get; init; }

    public Health Health { get; init; } = new();

    public Workspace Workspace { get; init; } = new();

    public Move? Move { get; init; }

    /// <summary>Those that have been checked, by name: why one is left out, or null if it may be used.</summary>
    public ImmutableDictionary<string, string?> Integrations { get; init; } = [];

    public DateTimeOffset LastActiveAt { get; init; }

    public long LastSeq { get; init; }

    /// <summary>Accepted and running requests, oldest first.</summary>
    public ImmutableList<Request> Queue { get; init; } = [];

    [JsonIgnore]
    public bool IsConnected => Runtime is { Phase: RuntimePhase.Running } && !NodeSilent;

    [JsonIgnore]
    public string? Phase => Move is null ? null : "migrating";

    /// <summary>
    /// It is running a request or about to, or is starting or moving. Requests that need a user first do not count.
    /// </summary>
    [JsonIgnore]
    public bool HasWorkInHand =>
        Move is not null
            || Runtime is { Phase: RuntimePhase.Starting }
            || Turn is not null
            || (Runtime is not null && Queue.Any(r => r.Epoch == Epoch));

    /// <summary>The runtimes that are in a node's orders. There are two only while it moves.</summary>
    [JsonIgnore]
    public IEnumerable<(Guid NodeId, Runtime Runtime)> Placed
    {
        get
        {
            if (Runtime is { Phase: not RuntimePhase.Wanted }) yield return (NodeId!.Value, Runtime);
            if (Move is { Successor.Phase: not RuntimePhase.Wanted }) yield return (Move.Target!.Value, Move.Successor);
        }
    }

    /// <summary>Whether it counts against its pool's max.</summary>
    [JsonIgnore]
    public bool Occupies => Slot is not null && State != SessionState.Draining;

    /// <summary>The request in the one execution slot.</summary>
    [JsonIgnore]
    public Request? Turn => Queue.Find(request => request is { State: RequestState.Running, Kind: RequestKind.SubmitPrompt });

    [JsonIgnore]
    public Request? Interrupt => Queue.Find(request => request is { State: RequestState.Running, Kind: RequestKind.Interrupt });

    /// <summary>Requests that were meant for an agent which has since lost its place.</summary>
    [JsonIgnore]
    public IEnumerable<Request> Held => Queue.Where(request => request.Epoch < Epoch);

    public bool IsPausedAt(DateTimeOffset now) => Health.PausedUntil > now;
}

/// <param name="CrashCount">Since <paramref name="WindowStart"/>.</param>
/// <param name="QuarantineCycle">How many quarantines it has come out of without then staying healthy.</param>
/// <param name="PausedUntil">Its provider's usage limit was reached.</param>
/// <param name="ReportedDrift">The config hash that its last drift event named.</param>
public sealed record Health(
    int CrashCount = 0,
    DateTimeOffset? WindowStart = null,
    int QuarantineCycle = 0,
    DateTimeOffset? QuarantineUntil = null,
    DateTimeOffset? PausedUntil = null,
    string? ReportedDrift = null);
