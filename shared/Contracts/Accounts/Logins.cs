namespace Muster.Contracts.Accounts;

public sealed record LoginRequest(string Email, string Password);

/// <param name="Token">A JWT from the configured OpenID Connect issuer.</param>
public sealed record ExchangeRequest(string Token);

/// <param name="Token">Use it like an API key. Shown only here: the server keeps a hash.</param>
public sealed record Login(string Token, DateTimeOffset ExpiresAt, UserView User)
{
    public const string TokenPrefix = "ms_";
}

/// <param name="Everywhere">Ends all the user's login sessions, and not only this one.</param>
public sealed record LogoutRequest(bool Everywhere = false);

/// <param name="Current">Required if the user has a password.</param>
public sealed record ChangePasswordRequest(string Password, string? Current = null);
