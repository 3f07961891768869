namespace Muster.Fleet;

/// <summary>A row of <c>muster.nodes</c>. Whether the node is online is Redis's to say.</summary>
public sealed record NodeRecord
{
    public required Guid Id { get; init; }

    public long Number { get; init; }

    public required byte[] PublicKey { get; init; }

    /// <summary>Null, like <see cref="OwnerId"/>, until the node is claimed.</summary>
    public Guid? OrganisationId { get; init; }

    public Guid? OwnerId { get; init; }

    public Guid? JoinTokenId { get; init; }

    public string? ClaimCode { get; init; }

    public required string[] Workloads { get; init; }

    public string[] OwnerOnlyWorkloads { get; init; } = [];

    public required string OfferedName { get; init; }

    public required int OfferedSlots { get; init; }

    public string? ChosenName { get; init; }

    public int? ChosenSlots { get; init; }

    public bool Trusted { get; init; }

    public bool Draining { get; init; }

    public long ChecksPassed { get; init; }

    public string? QuarantineReason { get; init; }

    public long Revision { get; init; }

    public DateTimeOffset RegisteredAt { get; init; }

    public DateTimeOffset? LastSeenAt { get; init; }

    public DateTimeOffset? RevokedAt { get; init; }

    public string Name => ChosenName ?? OfferedName;

    /// <summary>The machine's owner has the last word on how much of it is used.</summary>
    public int Slots => Math.Min(ChosenSlots ?? OfferedSlots, OfferedSlots);

    public bool IsQuarantined => QuarantineReason is not null;

    public bool IsRevoked => RevokedAt is not null;

    /// <summary>Stands for a node whose row is gone. It counts as revoked, and its id will not be given out again.</summary>
    public static NodeRecord Missing(Guid id) => new()
    {
        Id = id,
        Revision = int.MaxValue,
        RevokedAt = DateTimeOffset.UnixEpoch,
        PublicKey = [],
        Workloads = [],
        OfferedName = "",
        OfferedSlots = 1,
    };
}
