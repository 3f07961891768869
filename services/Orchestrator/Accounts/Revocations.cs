using Muster.Centrifugo.Api;
using Muster.Contracts.Accounts;
using Muster.Contracts.Realtime;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Identity;
using Muster.Jobs;
using Muster.Orchestrator.Logins.Sessions;
using Muster.Orchestrator.Policies;

namespace Muster.Orchestrator.Accounts;

/// <summary>Everything that takes a right away, and makes sure that no cache, session or open WebSocket still has it.</summary>
/// <param name="nodeChanges">
/// Absent without Redis. The Sentinels then learn of a revoked node when they next read its record.
/// </param>
internal sealed partial class Revocations(
    UserStore users,
    IPolicyCache policies,
    ILoginSessionStore sessions,
    NodeStore nodes,
    Outbox outbox,
    Outages outages,
    ILogger<Revocations> logger,
    NodeChanges? nodeChanges = null)
{
    /// <summary>
    /// Centrifugo closes all of a user's connections or none. Those whose credential still holds can come back.
    /// </summary>
    private static readonly Disconnect CheckAgain = new(RealtimeDisconnects.CredentialsChanged, "credentials changed");

    public void CloseSockets(Guid userId) => outbox.Disconnect(userId, CheckAgain);

    public async Task SignOutAsync(Caller caller)
    {
        var (userId, loginId) = (caller.UserId, caller.CredentialId);
        await policies.ChangeAsync(userId, () => users.EndLoginAsync(userId, loginId, CancellationToken.None));
        CloseSockets(userId);
        await TidyAsync(() => sessions.RevokeAsync(loginId));
    }

    /// <param name="passwordHash">The new password, if that is the occasion.</param>
    public async Task<UserRecord> SignOutEverywhereAsync(Guid userId, string? passwordHash)
    {
        var user = await policies.ChangeAsync(userId, () => users.NextEpochAsync(userId, passwordHash, CancellationToken.None));
        CloseSockets(userId);
        await TidyAsync(() => sessions.RevokeAllAsync(userId));
        return user;
    }

    /// <summary>
    /// No login session survives a change of privilege. It is not cancelled, so that it is never left half done.
    /// </summary>
    /// <param name="role">Null removes the user.</param>
    /// <returns>False if the organisation would have no admin left.</returns>
    public async Task<bool> ChangeRoleAsync(Guid userId, Role? role)
    {
        if (!await policies.ChangeAsync(userId, () => users.ChangeAsync(userId, role, CancellationToken.None))) return false;

        outbox.Disconnect(userId, role is null ? Pushes.Revoked : CheckAgain);
        await TidyAsync(() => sessions.RevokeAllAsync(userId));
        if (role is null && nodeChanges is not null)
        {
            await TidyAsync(async () =>
                await Task.WhenAll((await nodes.OwnedByAsync(userId, CancellationToken.None)).Select(nodeChanges.ApplyAsync)));
        }

        return true;
    }

    // The record already refuses what these steps remove. Failing here would keep a committed change out of the audit log.
    private async Task TidyAsync(Func<Task> step)
    {
        try
        {
            await step();
        }
        catch (Exception ex) when (outages.Explains(ex))
        {
            LogNotTidied(ex.Message);
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "A revocation is on record, but Redis was not told of it: {Cause}")]
    private partial void LogNotTidied(string cause);
}
