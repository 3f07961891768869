using Muster.Sessions.Lifecycle;
using Muster.Sessions.Moving;

namespace Muster.Sessions.Hosts;

/// <summary>A node that has offered to host sessions.</summary>
public sealed record Host
{
    public required Guid NodeId { get; init; }

    public required string Name { get; init; }

    public required Guid OrganisationId { get; init; }

    public required Guid OwnerId { get; init; }

    public required int Capacity { get; init; }

    /// <summary>It has no sandbox.</summary>
    public bool OwnerOnly { get; init; }

    /// <summary>An admin vouches for it, and it is not quarantined.</summary>
    public bool Trusted { get; init; }

    public bool Revoked { get; init; }

    public bool Draining { get; init; }

    /// <summary>When it has said that it will stop.</summary>
    public DateTimeOffset? Until { get; init; }

    public DateTimeOffset SeenAt { get; init; }

    /// <summary>The end of its last silence.</summary>
    public DateTimeOffset OnlineSince { get; init; }

    public TimeSpan SilentAfter { get; init; } = new SessionSettings().SilentAfter;

    public NodeStanding StandingAt(DateTimeOffset now) =>
        Revoked ? NodeStanding.Revoked : now - SeenAt > SilentAfter ? NodeStanding.Silent : NodeStanding.Online;

    public bool IsLeavingAt(DateTimeOffset now) => Draining || Until <= now + Moves.Notice;
}
