using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Fleet;
using Muster.Hosting.Errors;

namespace Muster.Tokens.Nodes;

internal static class NodeRefusals
{
    /// <summary>For a key that signed correctly, but whose node is unknown or revoked.</summary>
    public static ProblemHttpResult Unwelcome(NodeRecord? node) => node is null
        ? Problems.Of(StatusCodes.Status401Unauthorized, ProblemCodes.UnknownNode, "This key is not registered.")
        : Problems.Of(
            StatusCodes.Status403Forbidden,
            ProblemCodes.NodeRevoked,
            "This node has been revoked. To join again, it needs a new key.");

    public static ProblemHttpResult BadJoinToken() => Problems.Of(
        StatusCodes.Status403Forbidden, ProblemCodes.BadJoinToken, "joinToken is unknown, expired or revoked.", "joinToken");

    public static ProblemHttpResult TooManyUnclaimed() => Problems.Of(
        StatusCodes.Status429TooManyRequests,
        ProblemCodes.LimitReached,
        "Too many nodes are waiting to be claimed. Use a join token.");
}
