using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Tokens.Nodes;

internal static class NodeRefusals
{
    public static ProblemHttpResult BadJoinToken() => Problems.Of(
        StatusCodes.Status403Forbidden, ProblemCodes.BadJoinToken, "joinToken is unknown, expired or revoked.", "joinToken");

    public static ProblemHttpResult TooManyUnclaimed() =>
        Problems.LimitReached("Too many nodes are waiting to be claimed. Use a join token.");
}
