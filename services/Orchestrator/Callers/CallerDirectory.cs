using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Keys;
using Muster.Orchestrator.Logins.Sessions;
using Muster.Orchestrator.Policies;

namespace Muster.Orchestrator.Callers;

/// <summary>From an API key or a login session to its user, and from the user to what they may do.</summary>
internal sealed class CallerDirectory(KeyStore keys, ILoginSessionStore sessions, IPolicyCache policies, UserStore users)
    : ICallerDirectory
{
    public async Task<Caller?> FindBySecretAsync(
        string secret, CancellationToken ct) => LoginSession.IdOf(secret) is { } sessionId
        ? await BySessionAsync(sessionId, ct)
        : await ByKeyAsync(await keys.FindValidAsync(secret, ct), ct);

    public async Task<Caller?> FindByCredentialAsync(Guid credentialId, CancellationToken ct) => LoginSession.IsId(credentialId)
        ? await BySessionAsync(credentialId, ct)
        : await ByKeyAsync(await keys.FindValidAsync(credentialId, ct), ct);

    private async Task<Caller?> ByKeyAsync(ApiKey? key, CancellationToken ct) =>
        key is null ? null : (await DecideAsync(key.UserId, ct))?.ToCaller(key.Id);

    private async Task<Caller?> BySessionAsync(Guid id, CancellationToken ct)
    {
        if (await sessions.FindAsync(id) is not { } session) return null;
        var decision = await DecideAsync(session.UserId, ct);

        // A session newer than the cached decision shows that this replica has yet to hear of a change.
        if (session.Epoch > decision?.LoginEpoch) decision = await ReadAsync(session.UserId, ct);
        return session.Epoch == decision?.LoginEpoch ? decision.ToCaller(id) : null;
    }

    private Task<Decision?> DecideAsync(Guid userId, CancellationToken ct) =>
        policies.GetAsync(userId, () => ReadAsync(userId, ct));

    private async Task<Decision?> ReadAsync(Guid userId, CancellationToken ct) =>
        await users.FindAsync(userId, ct) is { } user ? Policy.Decide(user) : null;
}
