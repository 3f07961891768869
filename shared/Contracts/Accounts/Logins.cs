namespace Muster.Contracts.Accounts;

public sealed record LoginRequest(string Email, string Password);

/// <param name="Token">A JWT from the configured OpenID Connect issuer.</param>
public sealed record ExchangeRequest(string Token);

/// <param name="Token">Use it like an API key. Shown only here: the server keeps a hash.</param>
public sealed record Login(string Token, DateTimeOffset ExpiresAt, UserView User)
{
    public const string TokenPrefix = "ms_";
}

/// <summary>A <see cref="Login"/> whose token went into the login cookie.</summary>
public sealed record CookieLogin(DateTimeOffset ExpiresAt, UserView User);

/// <param name="User">Null if nobody is signed in.</param>
public sealed record LoginState(UserView? User);

/// <param name="Token">Signs its maker in, once. Shown only here: the server keeps a hash.</param>
public sealed record SignInLink(string Token, DateTimeOffset ExpiresAt)
{
    /// <summary>The token is in the fragment, which a browser sends to no server, so no proxy logs it.</summary>
    public string At(string server) => $"{server.TrimEnd('/')}/#/link/{Token}";
}

public sealed record LinkRequest(string Token);

/// <param name="Everywhere">Ends all the user's login sessions, and not only this one.</param>
public sealed record LogoutRequest(bool Everywhere = false);

/// <param name="Current">Required if the user has a password.</param>
public sealed record ChangePasswordRequest(string Password, string? Current = null);
