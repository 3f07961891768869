using System.Text.Json.Serialization;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Model;

/// <summary>A row of <c>muster.session_requests</c>.</summary>
public sealed record Request(
    Guid Id, RequestKind Kind, TurnAction Action, RequestState State, int Epoch, DateTimeOffset AcceptedAt)
{
    public long Number { get; init; }

    /// <summary>Not loaded with a session's queue: no decision reads it once <see cref="Action"/> is known.</summary>
    public string? Prompt { get; init; }

    public Guid? WorkId { get; init; }

    public string? Outcome { get; init; }

    public string? Error { get; init; }

    public Guid? SupersededBy { get; init; }

    public DateTimeOffset? StartedAt { get; init; }

    public DateTimeOffset? FinishedAt { get; init; }

    /// <summary>An interrupt, or a command that changes the context. Only these are ever coalesced.</summary>
    [JsonIgnore]
    public bool IsControl => Kind == RequestKind.Interrupt || Action != TurnAction.Prompt;
}

/// <summary>What becomes of a work item, in the same commit as the request that carries it.</summary>
public sealed record WorkChange(Guid Id, Guid RequestId, WorkState State, string? Reason = null, string? Summary = null);
