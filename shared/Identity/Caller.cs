using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Muster.Contracts.Accounts;

namespace Muster.Identity;

/// <summary>The user behind a request. A handler on a route that requires a user takes one as a parameter.</summary>
/// <param name="CredentialId">The API key or login session that the user presented.</param>
/// <param name="Granted">
/// The <see cref="Permissions"/> that the Orchestrator's policy gives them. Go by these, and never by the role.
/// </param>
public sealed record Caller(
    Guid UserId, Guid OrganisationId, string Email, Role Role, IReadOnlyList<string> Granted, Guid CredentialId)
{
    public static ValueTask<Caller?> BindAsync(HttpContext context) => new(context.Features.GetRequiredFeature<Caller>());

    public UserView ToView() => new(UserId, OrganisationId, Email, Role);

    public bool May(string permission) => Granted.Contains(permission);

    /// <summary>The one rule for jobs, nodes and join tokens, over HTTP and on channels alike.</summary>
    public bool MayManage(Guid? organisationId, Guid? ownerId) =>
        organisationId == OrganisationId && (ownerId == UserId || May(Permissions.Administer));

    /// <summary>The same rule as a filter for lists: whose things to show, or null for the whole organisation's.</summary>
    public Guid? OwnerFilter() => May(Permissions.Administer) ? null : UserId;
}

/// <summary>Finds users by their credentials. Both methods answer null for one that is unknown or revoked.</summary>
public interface ICallerDirectory
{
    Task<Caller?> FindBySecretAsync(string secret, CancellationToken ct);

    Task<Caller?> FindByCredentialAsync(Guid credentialId, CancellationToken ct);
}
