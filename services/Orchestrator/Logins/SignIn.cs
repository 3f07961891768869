using Muster.Contracts.Accounts;
using Muster.Hosting.Security;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Audit;
using Muster.Orchestrator.Logins.Sessions;

namespace Muster.Orchestrator.Logins;

/// <summary>Begins a login session for a user who has proved who they are.</summary>
internal sealed class SignIn(ILoginSessionStore sessions, Secrets secrets, AuditLog audit, TimeProvider time)
{
    private static readonly TimeSpan DefaultLifetime = TimeSpan.FromDays(7);

    /// <param name="proof">How they proved it, for the audit log.</param>
    public async Task<Login> BeginAsync(UserRecord user, string proof, TimeSpan? lifetime = null)
    {
        var (token, ttl) = (secrets.Make(Login.TokenPrefix), lifetime ?? DefaultLifetime);
        var session = new LoginSession(LoginSession.IdOf(token)!.Value, user.Id, user.LoginEpoch);
        await sessions.CreateAsync(session, ttl);
        await audit.RecordAsync(user.ToView(), "login.created", $"{session.Id} by {proof}");
        return new(token, time.GetUtcNow() + ttl, user.ToView());
    }
}
