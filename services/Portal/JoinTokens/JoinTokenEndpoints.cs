using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;

namespace Muster.Portal.JoinTokens;

internal static class JoinTokenEndpoints
{
    private const int DefaultLifetimeSeconds = 7 * 24 * 60 * 60;
    private const int MaxLifetimeSeconds = 366 * 24 * 60 * 60;

    public static RouteGroupBuilder MapJoinTokens(this IEndpointRouteBuilder routes)
    {
        var tokens = routes.MapGroup("/api/join-tokens").RequireUser(Permissions.OwnAccount).WithTags("Nodes");
        tokens.MapPost("", CreateAsync).WithSummary("Make a token with which any number of nodes can join as yours");
        tokens.MapGet("", ListAsync).WithSummary("List the join tokens that still work");
        tokens.MapDelete("/{id:guid}", RevokeAsync).WithSummary("Revoke a join token; nodes that have joined stay");
        return tokens;
    }

    private static async Task<Results<Created<CreatedJoinToken>, ProblemHttpResult>> CreateAsync(
        JsonBody<CreateJoinTokenRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        HttpRequest request,
        JoinTokenStore store,
        Secrets secrets,
        PublicAddress address,
        CancellationToken ct)
    {
        var seconds = body.Value.ExpiresInSeconds ?? DefaultLifetimeSeconds;
        var error = FieldError.UnlessBetween("expiresInSeconds", seconds, 1, MaxLifetimeSeconds)
            ?? IdempotencyKey.Check(idempotencyKey);
        if (error is not null) return Problems.Invalid(error);

        var secret = secrets.Make(JoinToken.Prefix, caller.UserId, idempotencyKey);
        var token = await store.CreateAsync(
            secret, caller.OrganisationId, caller.UserId, TimeSpan.FromSeconds(seconds), trustsNodes: false, ct);
        var command = address.ForOthers(request).JoinLine(secret);
        return TypedResults.Created((string?)null, new CreatedJoinToken(token.Id, secret, command, token.ExpiresAt!.Value));
    }

    private static async Task<Results<Ok<Page<JoinTokenView>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, JoinTokenStore store, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);

        var tokens = await store.ListValidAsync(caller.OrganisationId, caller.OwnerFilter(), page, ct);
        return TypedResults.Ok(
            tokens.Select(token => new JoinTokenView(token.Id, token.OwnerId, token.CreatedAt, token.ExpiresAt)));
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> RevokeAsync(
        Guid id, Caller caller, JoinTokenStore store, CancellationToken ct)
    {
        var token = await store.FindAsync(id, ct);
        if (token is null || !caller.MayManage(token.OrganisationId, token.OwnerId))
        {
            return Problems.NotFound($"There is no join token {id}.");
        }

        await store.RevokeAsync(id, ct);
        return TypedResults.NoContent();
    }
}
