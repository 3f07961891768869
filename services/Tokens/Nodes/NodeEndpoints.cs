using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Centrifugo.Tokens;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Fleet;
using Muster.Fleet.Signatures;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Jobs;

namespace Muster.Tokens.Nodes;

internal static class NodeEndpoints
{
    public static RouteGroupBuilder MapNodes(this IEndpointRouteBuilder routes)
    {
        var nodes = routes.MapGroup("/nodes").RequireSignature().WithTags("Node protocol");
        nodes.MapPost("/register", RegisterAsync).WithSummary("Register a node's key, or update what it offers");
        nodes.MapPost("/token", IssueTokenAsync).WithSummary("Get a node's token for the WebSocket");
        return nodes;
    }

    private static async Task<Results<Ok<RegisterNodeResponse>, ProblemHttpResult>> RegisterAsync(
        [AllowUnknownFields] JsonBody<RegisterNodeRequest> body,
        Signer signer,
        NodeStore nodes,
        JoinTokenStore joinTokens,
        NodeChanges changes,
        CancellationToken ct)
    {
        var offer = body.Value;
        if (Check(offer) is { } error) return Problems.Invalid(error);

        var known = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (known is { IsRevoked: true }) return Signer.Unwelcome(known);

        // A node that has an owner restarts with the same command line long after its join token has expired.
        JoinToken? joinToken = null;
        if (known?.OwnerId is null && offer.JoinToken is { } secret)
        {
            joinToken = await joinTokens.FindValidAsync(secret.Trim(), ct);
            if (joinToken is null) return NodeRefusals.BadJoinToken();
        }
        else if (known is null && await nodes.CountUnclaimedAsync(ct) >= NodeStore.MaxUnclaimed)
        {
            return NodeRefusals.TooManyUnclaimed();
        }

        var node = await nodes.RegisterAsync(signer.PublicKey, offer, joinToken, ct);
        await changes.ApplyAsync(node);
        return TypedResults.Ok(new RegisterNodeResponse(node.Id, node.ClaimCode));
    }

    private static async Task<Results<Ok<RealtimeToken>, ProblemHttpResult>> IssueTokenAsync(
        Signer signer, HttpRequest request, NodeStore nodes, ConnectionTokens tokens, PublicAddress address, CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        return node is { IsRevoked: false }
            ? TypedResults.Ok(tokens.ForNode(node.Id, node.PublicKey, node.RegisteredAt, address.WebSocketUrl(request)))
            : Signer.Unwelcome(node);
    }

    private static FieldError? Check(RegisterNodeRequest offer) =>
        Names.Check("name", offer.Name)
        ?? FieldError.UnlessBetween("maxParallel", offer.MaxParallel, 1, Limits.MaxSlots)
        ?? (offer.Workloads.Count > Limits.MaxWorkloadsPerNode
            ? new FieldError("workloads", $"must list at most {Limits.MaxWorkloadsPerNode}")
            : null)
        ?? offer.Workloads.Select(name => Names.CheckWorkload("workloads", name)).FirstOrDefault(error => error is not null);
}
