using Muster.Contracts.Accounts;
using Refit;

namespace Muster.Cli.Api;

/// <summary>The part of <see cref="IMusterApi"/> that concerns logins, users and keys.</summary>
internal interface IAccountsApi
{
    [Post("/api/auth/login")]
    Task<HttpResponseMessage> LoginAsync([Body] LoginRequest request, CancellationToken ct);

    [Post("/api/auth/exchange")]
    Task<HttpResponseMessage> ExchangeAsync([Body] ExchangeRequest request, CancellationToken ct);

    [Post("/api/auth/accept")]
    Task<HttpResponseMessage> AcceptInvitationAsync([Body] AcceptInvitationRequest request, CancellationToken ct);

    [Post("/api/auth/links")]
    Task<HttpResponseMessage> CreateLinkAsync(CancellationToken ct);

    [Post("/api/auth/logout")]
    Task<HttpResponseMessage> LogoutAsync([Body] LogoutRequest request, CancellationToken ct);

    [Post("/api/auth/password")]
    Task<HttpResponseMessage> ChangePasswordAsync([Body] ChangePasswordRequest request, CancellationToken ct);

    [Get("/api/me")]
    Task<HttpResponseMessage> GetCallerAsync(CancellationToken ct);

    [Post("/api/users")]
    Task<HttpResponseMessage> CreateUserAsync([Body] CreateUserRequest request, CancellationToken ct);

    [Get("/api/users")]
    Task<HttpResponseMessage> ListUsersAsync(int limit, string? cursor, CancellationToken ct);

    [Patch("/api/users/{id}")]
    Task<HttpResponseMessage> ChangeRoleAsync(Guid id, [Body] ChangeRoleRequest request, CancellationToken ct);

    [Delete("/api/users/{id}")]
    Task<HttpResponseMessage> RemoveUserAsync(Guid id, CancellationToken ct);

    [Post("/api/invitations")]
    Task<HttpResponseMessage> InviteAsync([Body] InviteRequest request, CancellationToken ct);

    [Get("/api/invitations")]
    Task<HttpResponseMessage> ListInvitationsAsync(int limit, string? cursor, CancellationToken ct);

    [Delete("/api/invitations/{id}")]
    Task<HttpResponseMessage> RevokeInvitationAsync(Guid id, CancellationToken ct);

    [Post("/api/keys")]
    Task<HttpResponseMessage> CreateKeyAsync([Body] CreateKeyRequest request, CancellationToken ct);

    [Get("/api/keys")]
    Task<HttpResponseMessage> ListKeysAsync(int limit, string? cursor, CancellationToken ct);

    [Delete("/api/keys/{id}")]
    Task<HttpResponseMessage> RevokeKeyAsync(Guid id, CancellationToken ct);

    [Get("/api/audit")]
    Task<HttpResponseMessage> ListAuditAsync(int limit, string? cursor, CancellationToken ct);
}
