using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Audit;

namespace Muster.Orchestrator.Keys;

internal static class KeyEndpoints
{
    public static RouteGroupBuilder MapKeys(this IEndpointRouteBuilder routes)
    {
        var keys = routes.MapGroup("/api/keys").RequireUser(Permissions.OwnAccount).WithTags("Accounts");
        keys.MapPost("", CreateAsync).WithSummary("Make an API key that acts as you");
        keys.MapGet("", ListAsync).WithSummary("List your keys; for an admin, everyone's");
        keys.MapDelete("/{id:guid}", RevokeAsync).WithSummary("Revoke a key");
        return keys;
    }

    private static async Task<Results<Created<CreatedKey>, ProblemHttpResult>> CreateAsync(
        JsonBody<CreateKeyRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        KeyStore store,
        Secrets secrets,
        AuditLog audit,
        CancellationToken ct)
    {
        var name = body.Value.Name;
        if ((Names.Check("name", name) ?? IdempotencyKey.Check(idempotencyKey)) is { } error) return Problems.Invalid(error);

        var secret = secrets.Make(ApiKey.Prefix, caller.UserId, idempotencyKey is null ? null : $"key|{idempotencyKey}");
        if (await store.CreateAsync(caller.UserId, name, secret, ct) is not { } key)
        {
            return Problems.LimitReached(
                $"A user may have {KeyStore.MaxKeysPerUser} API keys, and one that was revoked cannot be made again.");
        }

        if (key.Name != name) return IdempotencyKey.Reused("key");
        await audit.RecordAsync(caller, "key.created", $"{key.Id} ({name})", key.CreatedAt);
        return TypedResults.Created((string?)null, new CreatedKey(key.Id, name, secret));
    }

    private static async Task<Results<Ok<Page<KeyView>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, KeyStore store, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);

        var keys = await store.ListValidAsync(caller.OrganisationId, caller.OwnerFilter(), page, ct);
        return TypedResults.Ok(keys.Select(key => new KeyView(key.Id, key.Name, key.UserId, key.CreatedAt)));
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> RevokeAsync(
        Guid id, Caller caller, KeyStore store, Revocations revocations, AuditLog audit, CancellationToken ct)
    {
        var key = await store.FindValidAsync(id, ct);
        if (key is null || !caller.MayManage(key.OrganisationId, key.UserId))
        {
            return Problems.NotFound($"There is no API key {id}.");
        }

        // It may be the only way in, and the next start would not bring it back.
        if (key.IsConfigured)
        {
            return Problems.Conflict("This key comes from the server's settings. To replace it, change it there.");
        }

        await store.RevokeAsync(id, ct);
        revocations.CloseSockets(key.UserId);
        await audit.RecordAsync(caller, "key.revoked", $"{key.Id} ({key.Name})");
        return TypedResults.NoContent();
    }
}
