using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts.Hosts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Sessions;
using Muster.Fleet;
using Muster.Fleet.Signatures;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions.Moving;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Hosts;

/// <summary>The routes of <see cref="HostRoutes"/>.</summary>
internal static class HostEndpoints
{
    public static IServiceCollection AddHosts(this IServiceCollection services) =>
        services.AddNodeSignatures()
            .AddSingleton<NodeStore>()
            .AddSingleton<HostedSessions>()
            .AddSingleton<HostSync>()
            .AddSingleton<RuntimeSpecs>();

    public static RouteGroupBuilder MapHosts(this IEndpointRouteBuilder routes)
    {
        var hosts = routes.MapGroup("/nodes/sessions").RequireSignature().WithTags("Node protocol");
        hosts.MapPost("/sync", SyncAsync).WithSummary("Report what a node runs, and learn what it should")
            .WithMetadata(new BodyLimit(SessionLimits.MaxSyncBytes));
        hosts.MapGet("/{sessionId:guid}/runtimes/{token:guid}", GetSpecAsync).WithSummary("How to start a session's agent");

        routes.MapGet("/api/nodes/{id:guid}/sessions", CountSessionsAsync).RequireUser(Permissions.OwnAccount).WithTags("Nodes")
            .WithSummary("Count the sessions that still need a node");
        return hosts;
    }

    private static async Task<Results<Ok<SyncResponse>, ProblemHttpResult>> SyncAsync(
        [AllowUnknownFields] JsonBody<SyncRequest> body, Signer signer, NodeStore nodes, HostSync sync, CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);
        if (Check(body.Value) is { } error) return Problems.Invalid(error);

        return TypedResults.Ok(await sync.ServeAsync(node, body.Value, ct));
    }

    private static async Task<Results<Ok<RuntimeSpec>, ProblemHttpResult>> GetSpecAsync(
        Guid sessionId, Guid token, Signer signer, NodeStore nodes, RuntimeSpecs specs, CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);

        return HostSync.WhyNot(node) is null && await specs.FindAsync(sessionId, token, node.Id, ct) is { } spec
            ? TypedResults.Ok(spec)
            : Problems.NotFound("This node has no order to start that runtime.");
    }

    // Only counts, since a node's owner may not be allowed to see the sessions themselves.
    private static async Task<Results<Ok<NodeSessions>, ProblemHttpResult>> CountSessionsAsync(
        Guid id, Caller caller, NodeStore nodes, HostStore hosts, SessionStore sessions, CancellationToken ct)
    {
        if (await nodes.FindAsync(id, ct) is not { IsRevoked: false } node
            || !caller.MayManage(node.OrganisationId, node.OwnerId))
        {
            return Problems.NotFound($"You have no node {id}.");
        }

        var host = (await hosts.AllAsync(node.OrganisationId, ct)).Find(each => each.NodeId == id);
        var needy = (await sessions.AtHomeOnAsync(id, ct)).FindAll(Moves.NeedsItsNode);
        return TypedResults.Ok(new NodeSessions(needy.Count, needy.Count(read => Moves.IsStuck(read, host))));
    }

    // The serialiser checks the nullability of fields, but not of a list's items.
    private static FieldError? Check(SyncRequest sync) =>
        FieldError.UnlessBetween("capacity", sync.Capacity, 0, SessionLimits.MaxSessionsPerNode)
        ?? (sync.SecondsLeft is < 0 or > 1e10 ? new FieldError("secondsLeft", "must be from 0 to 10^10") : null)
        ?? (sync.Replies.Any(reply => reply is null) ? new FieldError("replies", "must not hold null") : null)
        ?? (sync.Runtimes.Any(report => report is null || report.Outputs.Any(IsMalformed))
            ? new FieldError(
                "runtimes", $"must hold no null, and no text of over {SessionLimits.MaxEventTextLength:N0} characters")
            : null);

    private static bool IsMalformed(RuntimeOutput? output) => output
        is null or RuntimeOutput.Said { Text.Length: > SessionLimits.MaxEventTextLength }
        || (output is RuntimeOutput.Asked asked && asked.Permission.Options.Any(option => option is null));
}
