using Muster.Contracts.Accounts;
using Muster.Hosting.Security;

namespace Muster.Orchestrator.Logins.Sessions;

/// <param name="Id">A hash of its token. It can be shown and stored, since the token cannot be found from it.</param>
/// <param name="Epoch">The user's login epoch when it began.</param>
internal sealed record LoginSession(Guid Id, Guid UserId, int Epoch)
{
    /// <summary>RFC 9562's version for ids of one's own making. API keys have random ids, of version 4.</summary>
    private const int IdVersion = 8;

    /// <returns>Null if <paramref name="token"/> is not a login session's.</returns>
    public static Guid? IdOf(string token)
    {
        if (!token.StartsWith(Login.TokenPrefix, StringComparison.Ordinal)) return null;
        var bytes = Secrets.Hash(token)[..16];
        bytes[6] = (byte)((IdVersion << 4) | (bytes[6] & 0x0F));
        return new(bytes, bigEndian: true);
    }

    public static bool IsId(Guid credentialId) => credentialId.Version == IdVersion;
}

internal interface ILoginSessionStore
{
    /// <summary>Beyond it, a new session ends the one that is nearest its expiry.</summary>
    const int MaxPerUser = 100;

    Task CreateAsync(LoginSession session, TimeSpan ttl);

    Task<LoginSession?> FindAsync(Guid id);

    Task RevokeAsync(Guid id);

    Task RevokeAllAsync(Guid userId);
}
