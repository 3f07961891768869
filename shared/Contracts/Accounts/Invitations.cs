namespace Muster.Contracts.Accounts;

public sealed record InviteRequest(string Email, Role Role = Role.Member);

/// <param name="Token">Shown only here: the server keeps a hash. Muster sends no mail, so pass it on yourself.</param>
/// <param name="Command">The line that accepts it, on any machine.</param>
/// <param name="Link">The web page that does.</param>
public sealed record CreatedInvitation(
    Guid Id, string Email, Role Role, string Token, DateTimeOffset ExpiresAt, string Command, string Link);

public sealed record InvitationView(Guid Id, string Email, Role Role, DateTimeOffset ExpiresAt);

public sealed record AcceptInvitationRequest(string Token, string Password);
