using Muster.Contracts.Accounts;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Logins.Sessions;

namespace Muster.Orchestrator.Policies;

/// <summary>What one user may do now.</summary>
internal sealed record Decision(UserView User, int LoginEpoch, IReadOnlyList<Guid> EndedLogins, IReadOnlyList<string> Permissions)
{
    public bool Admits(LoginSession session) => session.Epoch == LoginEpoch && !EndedLogins.Contains(session.Id);

    public Caller ToCaller(Guid credentialId) =>
        new(User.Id, User.OrganisationId, User.Email, User.Role, Permissions, credentialId);
}

/// <summary>
/// The one place that says who may do what. Every route of every service, and the subscribe proxy, go by its decision.
/// </summary>
internal static class Policy
{
    public static Decision Decide(UserRecord user) => new(user.ToView(), user.LoginEpoch, user.EndedLogins, user.Role switch
    {
        Role.Admin =>
        [
            Permissions.OwnAccount,
            Permissions.RunJobs,
            Permissions.RunSessions,
            Permissions.Coordinate,
            Permissions.Administer,
        ],
        Role.Member => [Permissions.OwnAccount, Permissions.RunJobs, Permissions.RunSessions, Permissions.Coordinate],
        _ => [Permissions.OwnAccount],
    });
}
