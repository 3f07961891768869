using Muster.Contracts.Accounts;

namespace Muster.Orchestrator.Accounts;

/// <summary>A row of <c>muster.users</c>.</summary>
internal sealed record UserRecord
{
    public required Guid Id { get; init; }

    public long Number { get; init; }

    public Guid OrganisationId { get; init; }

    public required string Email { get; init; }

    public Role Role { get; init; }

    public string? PasswordHash { get; init; }

    public int LoginEpoch { get; init; }

    public Guid[] EndedLogins { get; init; } = [];

    public DateTimeOffset CreatedAt { get; init; }

    public UserView ToView() => new(Id, OrganisationId, Email, Role);
}
