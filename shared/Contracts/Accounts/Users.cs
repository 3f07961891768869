namespace Muster.Contracts.Accounts;

public enum Role
{
    /// <summary>Runs jobs, and lends nodes.</summary>
    Member,

    /// <summary>Also manages the organisation's users, and everything of theirs.</summary>
    Admin,

    /// <summary>Only lends nodes.</summary>
    Volunteer,
}

public sealed record UserView(Guid Id, Guid OrganisationId, string Email, Role Role);

/// <param name="Password">If left out, the user is given an API key instead.</param>
public sealed record CreateUserRequest(string Email, Role Role = Role.Member, string? Password = null);

/// <param name="ApiKey">For a user without a password. Shown only here: the server keeps a hash.</param>
public sealed record CreatedUser(Guid Id, Guid OrganisationId, string Email, Role Role, string? ApiKey);

public sealed record ChangeRoleRequest(Role Role);

/// <param name="Actor">The address of the user who did it, as it was then.</param>
public sealed record AuditEntry(DateTimeOffset At, string Action, Guid ActorId, string Actor, string Subject);
