using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Hosting.Errors;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Audit;

namespace Muster.Orchestrator.Logins;

/// <summary>The one way in which a password is tried. It answers alike for a wrong password and for no such user.</summary>
internal sealed class PasswordCheck(LoginThrottle throttle, Passwords passwords, AuditLog audit)
{
    /// <returns>Null if the password is the user's.</returns>
    public async Task<ProblemHttpResult?> FindRefusalAsync(HttpContext context, string email, UserRecord? user, string password)
    {
        // The Edge writes this header itself, whatever the caller sent.
        var (source, ct) = (context.Request.Headers["X-Forwarded-For"].ToString(), context.RequestAborted);
        if (await throttle.CountAsync(email, source, ct) is { } wait)
        {
            context.Response.Headers.RetryAfter = $"{Math.Ceiling(wait.TotalSeconds)}";
            var detail = $"Too many wrong passwords. Try again in {Math.Ceiling(wait.TotalMinutes)} minutes.";
            return Problems.Of(StatusCodes.Status429TooManyRequests, ProblemCodes.RateLimited, detail);
        }

        if (Passwords.Check(password) is null && await passwords.VerifyAsync(password, user?.PasswordHash, ct))
        {
            await throttle.ForgiveAsync(email, source, ct);
            return null;
        }

        if (user is not null) await audit.RecordAsync(user.ToView(), "login.refused", $"from {source}");
        return Problems.Of(
            StatusCodes.Status401Unauthorized, ProblemCodes.WrongPassword, "The address or the password is wrong.");
    }
}
