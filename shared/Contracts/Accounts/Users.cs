namespace Muster.Contracts.Accounts;

public enum Role
{
    Member,
    Admin,
}

public sealed record UserView(Guid Id, Guid OrganisationId, string Email, Role Role);

public sealed record CreateUserRequest(string Email, Role Role = Role.Member);

/// <param name="ApiKey">Shown only here: the server keeps a hash.</param>
public sealed record CreatedUser(Guid Id, Guid OrganisationId, string Email, Role Role, string ApiKey);
