using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;

namespace Muster.Orchestrator.Audit;

internal static class AuditEndpoints
{
    public static IServiceCollection AddAudit(this IServiceCollection services) =>
        services.AddSingleton<AuditLog>().AddHostedService<Pruner>();

    public static void MapAudit(this IEndpointRouteBuilder routes) => routes.MapGet("/api/audit", ListAsync)
        .RequireUser(Permissions.Administer)
        .WithTags("Accounts")
        .WithSummary("Read the organisation's audit log, newest first");

    private static async Task<Results<Ok<Page<AuditEntry>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, AuditLog log, CancellationToken ct) =>
        PageRequest.Parse(limit, cursor, out var page) is { } error
            ? Problems.Invalid(error)
            : TypedResults.Ok(await log.ListAsync(caller.OrganisationId, page, ct));
}
