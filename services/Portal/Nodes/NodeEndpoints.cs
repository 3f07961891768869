using System.Diagnostics.CodeAnalysis;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Jobs;
using Muster.Jobs.Records;

namespace Muster.Portal.Nodes;

internal static class NodeEndpoints
{
    public static IServiceCollection AddNodes(this IServiceCollection services) => services.AddSingleton<NodeViews>();

    public static RouteGroupBuilder MapNodes(this IEndpointRouteBuilder routes)
    {
        var nodes = routes.MapGroup("/api/nodes").RequireUser(Permissions.OwnAccount).WithTags("Nodes");
        nodes.MapGet("", ListAsync).WithSummary("List the organisation's nodes, newest first");
        nodes.MapGet("/{id:guid}", GetAsync).WithSummary("Show a node");
        nodes.MapPost("/claim", ClaimAsync).WithSummary("Become the owner of the node that shows this code");
        nodes.MapPatch("/{id:guid}", UpdateAsync).WithSummary("Rename a node or limit its slots");
        nodes.MapDelete("/{id:guid}", RevokeAsync).WithSummary("Revoke a node; its chunks go to others");
        nodes.MapPost("/{id:guid}/drain", DrainAsync)
            .WithSummary("Move a node's work elsewhere and give it no more, or stop doing so");

        // Not for the node's owner: a liar would vouch for itself.
        nodes.MapPost("/{id:guid}/trust", TrustAsync)
            .RequireUser(Permissions.Administer)
            .WithSummary("Vouch for a node, or stop doing so");
        nodes.MapPost("/{id:guid}/clear", ClearAsync).RequireUser(Permissions.Administer).WithSummary("Lift a node's quarantine");
        return nodes;
    }

    // Whoever runs jobs sees the whole fleet, since any of its nodes may run them. A volunteer sees only their own.
    private static async Task<Results<Ok<Page<NodeView>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, NodeStore store, NodeViews views, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);

        var ownerId = caller.May(Permissions.RunJobs) ? (Guid?)null : caller.UserId;
        var nodes = await store.ListAsync(caller.OrganisationId, ownerId, page, ct);
        return TypedResults.Ok(nodes.With(await views.ShowAsync(nodes.Items, ct)));
    }

    private static async Task<Results<Ok<NodeView>, ProblemHttpResult>> GetAsync(
        Guid id, Caller caller, NodeStore store, NodeViews views, CancellationToken ct) =>
        await store.FindAsync(id, ct) is { IsRevoked: false } node
        && node.OrganisationId == caller.OrganisationId
        && (caller.May(Permissions.RunJobs) || node.OwnerId == caller.UserId)
            ? TypedResults.Ok(await views.ShowAsync(node, ct))
            : Refuse(id, node: null, caller);

    private static async Task<Results<Ok<NodeView>, ProblemHttpResult>> ClaimAsync(
        JsonBody<ClaimNodeRequest> body, Caller caller, NodeStore store, [AsParameters] Desk desk, CancellationToken ct) =>
        ClaimCodes.Normalise(body.Value.Code) is { } code
        && await store.ClaimAsync(code, caller.OrganisationId, caller.UserId, ct) is { } node
            ? await desk.AnnounceAsync(node, ct)
            : Problems.Of(StatusCodes.Status404NotFound, ProblemCodes.NotFound, "No node is waiting with that code.", "code");

    private static async Task<Results<Ok<NodeView>, ProblemHttpResult>> UpdateAsync(
        Guid id,
        JsonBody<UpdateNodeRequest> body,
        Caller caller,
        NodeStore store,
        [AsParameters] Desk desk,
        CancellationToken ct)
    {
        var node = await store.FindAsync(id, ct);
        if (!MayChange(caller, node)) return Refuse(id, node, caller);

        var change = body.Value;
        if (change.Name is { } name && Names.Check("name", name) is { } error) return Problems.Invalid(error);
        if (change.MaxParallel < 1 || change.MaxParallel > node.OfferedSlots)
        {
            return Problems.Invalid(
                new("maxParallel", $"must be from 1 to {node.OfferedSlots}, the slots that the node was started with"));
        }

        return await desk.AnnounceAsync(await store.UpdateAsync(id, change, ct), ct);
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> RevokeAsync(
        Guid id, Caller caller, NodeStore store, NodeChanges changes, CancellationToken ct)
    {
        var node = await store.FindAsync(id, ct);
        if (node is null || !caller.MayManage(node.OrganisationId, node.OwnerId)) return Refuse(id, node, caller);

        await changes.ApplyAsync(await store.RevokeAsync(id, ct));
        return TypedResults.NoContent();
    }

    private static async Task<Results<Ok<NodeView>, ProblemHttpResult>> DrainAsync(
        Guid id,
        JsonBody<DrainNodeRequest> body,
        Caller caller,
        NodeStore store,
        [AsParameters] Desk desk,
        CancellationToken ct)
    {
        var node = await store.FindAsync(id, ct);
        if (!MayChange(caller, node)) return Refuse(id, node, caller);

        return await desk.AnnounceAsync(await store.SetDrainingAsync(id, body.Value.Draining, ct), ct);
    }

    private static async Task<Results<Ok<NodeView>, ProblemHttpResult>> TrustAsync(
        Guid id,
        JsonBody<TrustNodeRequest> body,
        Caller caller,
        TrustStore trust,
        [AsParameters] Desk desk,
        CancellationToken ct) =>
        await trust.SetTrustedAsync(id, caller.OrganisationId, body.Value.Trusted, ct) is { } node
            ? await desk.AnnounceAsync(node, ct)
            : Refuse(id, node: null, caller);

    private static async Task<Results<Ok<NodeView>, ProblemHttpResult>> ClearAsync(
        Guid id, Caller caller, TrustStore trust, [AsParameters] Desk desk, CancellationToken ct) =>
        await trust.ClearAsync(id, caller.OrganisationId, ct) is { } node
            ? await desk.AnnounceAsync(node, ct)
            : Refuse(id, node: null, caller);

    private static bool MayChange(Caller caller, [NotNullWhen(true)] NodeRecord? node) =>
        node is { IsRevoked: false } && caller.MayManage(node.OrganisationId, node.OwnerId);

    private static ProblemHttpResult Refuse(Guid id, NodeRecord? node, Caller caller) =>
        node is { IsRevoked: false } && node.OrganisationId == caller.OrganisationId
            ? Problems.Forbidden("Only the node's owner or an admin may do this.")
            : Problems.NotFound($"There is no node {id}.");

    /// <summary>What follows every change of a node's record: the scheduler is told, and the caller is shown the node.</summary>
    private sealed record Desk(NodeChanges Changes, NodeViews Views)
    {
        public async Task<Ok<NodeView>> AnnounceAsync(NodeRecord node, CancellationToken ct)
        {
            await Changes.ApplyAsync(node);
            return TypedResults.Ok(await Views.ShowAsync(node, ct));
        }
    }
}
