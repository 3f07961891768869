using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Muster.Hosting.Security;

namespace Muster.Identity;

/// <summary>
/// Lets one service call another as a user, for a session of theirs. The token never leaves the backend, and carries only
/// <see cref="Granted"/> of what the user may do at the time of each call.
/// </summary>
public static class Delegation
{
    private const string Prefix = "mdg";

    /// <summary>Longer than replicas' clocks differ.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(5);

    /// <summary>No such token is stored, so none has an id.</summary>
    public static Guid CredentialId => Guid.Empty;

    public static IReadOnlyList<string> Granted { get; } = [Permissions.RunJobs, Permissions.Coordinate];

    public static string Issue(InternalOptions options, Guid userId, DateTimeOffset now) =>
        Sign(options, userId, (now + Lifetime).ToUnixTimeSeconds());

    /// <returns>The user, if it is such a token and still good.</returns>
    public static Guid? Read(InternalOptions options, string token, DateTimeOffset now) =>
        token.Split('_') is [Prefix, var user, var expiry, _]
        && Guid.TryParse(user, out var userId)
        && long.TryParse(expiry, CultureInfo.InvariantCulture, out var expiresAt)
        && expiresAt > now.ToUnixTimeSeconds()
        && CryptographicOperations.FixedTimeEquals(Secrets.Hash(token), Secrets.Hash(Sign(options, userId, expiresAt)))
            ? userId
            : null;

    private static string Sign(InternalOptions options, Guid userId, long expiresAt)
    {
        var claim = $"{Prefix}_{userId:N}_{expiresAt}";
        var signature = HMACSHA256.HashData(Secrets.Hash(options.Secret), Encoding.UTF8.GetBytes(claim));
        return $"{claim}_{Convert.ToHexStringLower(signature)}";
    }
}
