using Microsoft.Extensions.Options;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Keys;
using Muster.Orchestrator.Logins.Sessions;
using Muster.Orchestrator.Policies;

namespace Muster.Orchestrator.Callers;

/// <summary>From an API key or a login session to its user, and from the user to what they may do.</summary>
internal sealed class CallerDirectory(
    KeyStore keys,
    ILoginSessionStore sessions,
    IPolicyCache policies,
    UserStore users,
    IOptions<InternalOptions> options,
    TimeProvider time)
    : ICallerDirectory
{
    private delegate Task<Decision?> Decide(Guid userId, CancellationToken ct);

    public async Task<Caller?> FindBySecretAsync(string secret, CancellationToken ct) =>
        LoginSession.IdOf(secret) is { } id ? await BySessionAsync(id, DecideAsync, ct)
        : Delegation.Read(options.Value, secret, time.GetUtcNow()) is { } userId ? await ByDelegationAsync(userId, ct)
        : await ByKeyAsync(await keys.FindValidAsync(secret, ct), DecideAsync, ct);

    /// <summary>
    /// Reads past the cache. A socket that a revocation has closed is back within milliseconds, and a subscription granted by a
    /// replica that has yet to hear of it would last for minutes.
    /// </summary>
    public async Task<Caller?> FindByCredentialAsync(Guid credentialId, CancellationToken ct) => LoginSession.IsId(credentialId)
        ? await BySessionAsync(credentialId, ReadAsync, ct)
        : await ByKeyAsync(await keys.FindValidAsync(credentialId, ct), ReadAsync, ct);

    private static async Task<Caller?> ByKeyAsync(ApiKey? key, Decide decide, CancellationToken ct) =>
        key is null ? null : (await decide(key.UserId, ct))?.ToCaller(key.Id);

    private async Task<Caller?> ByDelegationAsync(Guid userId, CancellationToken ct) =>
        (await DecideAsync(userId, ct))?.ToCaller(Delegation.CredentialId) is { } caller
            ? caller with { Granted = [.. caller.Granted.Intersect(Delegation.Granted)] }
            : null;

    private async Task<Caller?> BySessionAsync(Guid id, Decide decide, CancellationToken ct)
    {
        if (await sessions.FindAsync(id) is not { } session) return null;
        var decision = await decide(session.UserId, ct);

        // A session newer than the cached decision shows that this replica has yet to hear of a change.
        if (session.Epoch > decision?.LoginEpoch) decision = await ReadAsync(session.UserId, ct);
        return decision?.Admits(session) == true ? decision.ToCaller(id) : null;
    }

    private Task<Decision?> DecideAsync(Guid userId, CancellationToken ct) =>
        policies.GetAsync(userId, () => ReadAsync(userId, ct));

    private async Task<Decision?> ReadAsync(Guid userId, CancellationToken ct) =>
        await users.FindAsync(userId, ct) is { } user ? Policy.Decide(user) : null;
}
