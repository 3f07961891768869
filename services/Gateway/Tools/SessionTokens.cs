using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Hosting.Errors;
using Muster.Hosting.Security;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Tools;

/// <summary>
/// The session behind a request. A handler on a route that requires a session's token takes one as a parameter.
/// </summary>
/// <param name="IsSuccessor">It is the runtime that a move is starting, which has not taken over yet.</param>
internal sealed record CallingAgent(SessionEdit Read, string Token, bool IsSuccessor)
{
    public Session Session => Read.Session;

    public static ValueTask<CallingAgent?> BindAsync(HttpContext context) =>
        new(context.Features.GetRequiredFeature<CallingAgent>());
}

/// <summary>A token is made from the session and its instance token, so it ends with the runtime, and none is stored.</summary>
internal sealed class SessionTokens(IOptions<InternalOptions> options)
{
    public const string Scheme = "SessionToken";

    public string For(Guid sessionId, Guid instanceToken)
    {
        var proof = HMACSHA256.HashData(
            Secrets.Hash(options.Value.Secret), Encoding.UTF8.GetBytes($"session|{sessionId}|{instanceToken}"));
        return $"{ToolAccess.TokenPrefix}{sessionId:N}_{Convert.ToHexStringLower(proof)}";
    }

    internal sealed class Authenticator(SessionTokens tokens, SessionStore sessions) : RequestAuthenticator
    {
        protected override async ValueTask<ProblemHttpResult?> FindRefusalAsync(HttpContext context)
        {
            var given = AuthenticationHeaderValue.TryParse(context.Request.Headers.Authorization, out var header)
                ? header.Parameter
                : null;
            if (ToolAccess.SessionOf(given) is { } id
                && await sessions.FindAsync(id, context.RequestAborted) is { } read
                && read.Session.Placed.Select(placed => placed.Runtime).FirstOrDefault(Matches) is { } runtime)
            {
                context.Features.Set(new CallingAgent(read, given!, IsSuccessor: runtime != read.Session.Runtime));
                return null;
            }

            return Problems.Of(
                StatusCodes.Status401Unauthorized,
                ProblemCodes.Unauthorized,
                $"Send Authorization: Bearer ${ToolAccess.TokenVariable}. "
                + "It is good only while the agent that was given it runs.");

            bool Matches(Runtime runtime) =>
                CryptographicOperations.FixedTimeEquals(Secrets.Hash(given!), Secrets.Hash(tokens.For(id, runtime.Token)));
        }
    }
}
