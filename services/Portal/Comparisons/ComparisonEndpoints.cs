using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Bundles;
using Muster.Centrifugo.Api;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Jobs;
using Muster.Jobs.Comparisons;
using Muster.Jobs.Records;
using Muster.Portal.Bundles;
using Muster.Portal.Jobs;

namespace Muster.Portal.Comparisons;

internal static class ComparisonEndpoints
{
    /// <summary>Room for the largest config and values with indentation, or in UTF-16.</summary>
    private static readonly BodyLimit SubmitLimit = new(4 * Limits.MaxConfigBytes, "config");

    public static IServiceCollection AddComparisons(this IServiceCollection services) =>
        services.AddSingleton<ComparisonStore>().AddSingleton<ComparisonViews>();

    public static RouteGroupBuilder MapComparisons(this IEndpointRouteBuilder routes)
    {
        var comparisons = routes.MapGroup("/api/comparisons").RequireUser(Permissions.RunJobs).WithTags("Comparisons");
        comparisons.MapPost("", SubmitAsync).WithSummary("Compare the values of one key of a config").WithMetadata(SubmitLimit);
        comparisons.MapGet("", ListAsync).WithSummary("List comparisons, newest first");
        comparisons.MapGet("/{id:guid}", GetAsync).WithSummary("Show a comparison, its variants best first");
        comparisons.MapPost("/{id:guid}/cancel", CancelAsync).WithSummary("Cancel a comparison and its jobs");
        return comparisons;
    }

    private static async Task<Results<Created<ComparisonView>, ProblemHttpResult>> SubmitAsync(
        JsonBody<SubmitComparisonRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        ComparisonStore store,
        BundleStore bundles,
        ComparisonViews views,
        Outbox outbox,
        CancellationToken ct)
    {
        var request = body.Value;
        if ((ComparisonRules.Check(request) ?? IdempotencyKey.Check(idempotencyKey)) is { } error) return Problems.Invalid(error);
        if (ComparisonRules.Expand(request, out var variants) is { } variantError) return Problems.Invalid(variantError);
        var programError = await ProgramRules.CheckAsync(ComparisonRules.AsJob(request), caller, bundles, ct);
        if (programError is not null) return Problems.Invalid(programError);

        var submission = await store.CreateAsync(caller.UserId, request, variants, idempotencyKey, ct);
        if (submission is not Submission<ComparisonRecord>.Accepted(var made)) return submission.ToProblem();

        outbox.ToOrganisation(made.OrganisationId, OrganisationHint.Comparisons);
        return TypedResults.Created($"/api/comparisons/{made.Id}", await views.ShowAsync(made, ct));
    }

    private static async Task<Results<Ok<Page<ComparisonView>>, ProblemHttpResult>> ListAsync(
        string? limit, string? cursor, Caller caller, ComparisonStore store, ComparisonViews views, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);

        var comparisons = await store.ListAsync(caller.OrganisationId, caller.OwnerFilter(), page, ct);
        return TypedResults.Ok(comparisons.With(await views.ShowAsync(comparisons.Items, ct)));
    }

    private static async Task<Results<Ok<ComparisonView>, ProblemHttpResult>> GetAsync(
        Guid id, Caller caller, ComparisonStore store, ComparisonViews views, CancellationToken ct) =>
        await FindAsync(id, caller, store, ct) is { } found ? TypedResults.Ok(await views.ShowAsync(found, ct)) : NotFound(id);

    private static async Task<Results<Ok<ComparisonView>, ProblemHttpResult>> CancelAsync(
        Guid id,
        Caller caller,
        ComparisonStore store,
        ComparisonViews views,
        JobCloser closer,
        Outbox outbox,
        Outages outages,
        CancellationToken ct)
    {
        if (await FindAsync(id, caller, store, ct) is not { } before) return NotFound(id);

        var jobs = await store.CancelAsync(id, ct);
        try
        {
            foreach (var job in jobs) await closer.CloseAsync(job);
        }
        catch (Exception ex) when (outages.Explains(ex))
        {
            // The cancellation is committed. The Leader stops the chunks once Redis is back.
        }

        var comparison = (await store.FindAsync(id, ct))!;
        if (comparison.Status != JobStatus.Cancelled)
        {
            return Problems.Conflict($"The comparison has already {comparison.Status.ToString().ToLowerInvariant()}.");
        }

        if (before.Status != JobStatus.Cancelled) outbox.ToOrganisation(caller.OrganisationId, OrganisationHint.Comparisons);
        return TypedResults.Ok(await views.ShowAsync(comparison, ct));
    }

    private static async Task<ComparisonRecord?> FindAsync(Guid id, Caller caller, ComparisonStore store, CancellationToken ct) =>
        await store.FindAsync(id, ct) is { } found && caller.MayManage(found.OrganisationId, found.OwnerId) ? found : null;

    // Also for another's comparison: whether it exists is not the caller's business.
    private static ProblemHttpResult NotFound(Guid id) => Problems.NotFound($"There is no comparison {id}.");
}
