using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Muster.Contracts.Accounts;

namespace Muster.Identity;

/// <summary>The user behind a request. A handler on a route that requires a user takes one as a parameter.</summary>
/// <param name="CredentialId">The API key that the user presented.</param>
public sealed record Caller(Guid UserId, Guid OrganisationId, string Email, Role Role, Guid CredentialId)
{
    public static ValueTask<Caller?> BindAsync(HttpContext context) => new(context.Features.GetRequiredFeature<Caller>());

    /// <summary>The one rule for jobs, nodes and join tokens, over HTTP and on channels alike.</summary>
    public bool MayManage(Guid? organisationId, Guid? ownerId) =>
        organisationId == OrganisationId && (ownerId == UserId || Role == Role.Admin);

    /// <summary>The same rule as a filter for lists: whose things to show, or null for the whole organisation's.</summary>
    public Guid? OwnerFilter() => Role == Role.Admin ? null : UserId;
}

/// <summary>Finds users by their credentials. Both methods answer null for one that is unknown or revoked.</summary>
public interface ICallerDirectory
{
    Task<Caller?> FindBySecretAsync(string secret, CancellationToken ct);

    Task<Caller?> FindByCredentialAsync(Guid credentialId, CancellationToken ct);
}
