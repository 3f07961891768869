using Muster.Sessions.Lifecycle;

namespace Muster.Sessions.Hosts;

/// <summary>A node that has offered to host sessions.</summary>
public sealed record Host
{
    /// <summary>Five syncs missed.</summary>
    public static readonly TimeSpan SilentAfter = TimeSpan.FromSeconds(15);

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

    public DateTimeOffset SeenAt { get; init; }

    public NodeStanding StandingAt(DateTimeOffset now) =>
        Revoked ? NodeStanding.Gone : now - SeenAt > SilentAfter ? NodeStanding.Silent : NodeStanding.Online;
}
