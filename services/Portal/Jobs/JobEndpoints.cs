using System.Text.Json;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Bundles;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Jobs;
using Muster.Jobs.Configs;
using Muster.Jobs.Records;
using Muster.Portal.Bundles;

namespace Muster.Portal.Jobs;

internal static class JobEndpoints
{
    /// <summary>Room for the largest config with indentation, or in UTF-16.</summary>
    private static readonly BodyLimit SubmitLimit = new(4 * Limits.MaxConfigBytes, "config");

    public static IServiceCollection AddJobs(this IServiceCollection services) => services
        .AddSingleton<JobViews>()
        .AddSingleton<JobEndings>()
        .AddHostedService(provider => provider.GetRequiredService<JobEndings>());

    public static RouteGroupBuilder MapJobs(this IEndpointRouteBuilder routes)
    {
        var jobs = routes.MapGroup("/api/jobs").RequireUser(Permissions.RunJobs).WithTags("Jobs");
        jobs.MapPost("", SubmitAsync).WithSummary("Submit a job").WithMetadata(SubmitLimit);
        jobs.MapGet("", ListAsync).WithSummary("List jobs, newest first");
        jobs.MapGet("/{id:guid}", GetAsync).WithSummary("Show a job");
        jobs.MapGet("/{id:guid}/config", GetConfigAsync).Produces<JsonElement>().WithSummary("Show a job's config");
        jobs.MapGet("/{id:guid}/nodes", ListNodesAsync).WithSummary("List the nodes that computed a job, and how much of it");
        jobs.MapPost("/{id:guid}/cancel", CancelAsync).WithSummary("Cancel a job and stop its chunks");
        return jobs;
    }

    private static async Task<Results<Created<JobView>, ProblemHttpResult>> SubmitAsync(
        JsonBody<SubmitJobRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        JobStore store,
        BundleStore bundles,
        JobViews views,
        JobEndings endings,
        CancellationToken ct,
        int waitMs = 0)
    {
        var job = body.Value;
        if (JobEndings.CheckWait(waitMs) is { } waitError) return Problems.Invalid(waitError);
        if ((JobRules.Check(job) ?? IdempotencyKey.Check(idempotencyKey)) is { } error) return Problems.Invalid(error);
        if (JobRules.CompactConfig(job.Config, out var config) is { } configError) return Problems.Invalid(configError);
        if (await ProgramRules.CheckAsync(job, caller, bundles, ct) is { } programError) return Problems.Invalid(programError);

        var submission = await store.CreateAsync(caller.UserId, job, config, idempotencyKey, ct);
        if (submission is not Submission<JobRecord>.Accepted(var made)) return submission.ToProblem();

        var latest = await endings.WaitAsync(made, caller.UserId, TimeSpan.FromMilliseconds(waitMs), ct);
        return TypedResults.Created($"/api/jobs/{made.Id}", (await views.ShowAsync([latest]))[0]);
    }

    private static async Task<Results<Ok<Page<JobView>>, ProblemHttpResult>> ListAsync(
        string? status, string? limit, string? cursor, Caller caller, JobStore store, JobViews views, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);
        if (Choices.Parse<JobStatus>("status", status, out var wanted) is { } unknown) return Problems.Invalid(unknown);

        var jobs = await store.ListAsync(caller.OrganisationId, caller.OwnerFilter(), wanted, page, ct);
        return TypedResults.Ok(jobs.With(await views.ShowAsync(jobs.Items)));
    }

    private static async Task<Results<Ok<JobView>, ProblemHttpResult>> GetAsync(
        Guid id, Caller caller, JobStore store, JobViews views, JobEndings endings, CancellationToken ct, int waitMs = 0)
    {
        if (JobEndings.CheckWait(waitMs) is { } error) return Problems.Invalid(error);
        if (waitMs > 0 && await store.FindAsync(id, ct) is { } job && caller.MayManage(job.OrganisationId, job.OwnerId))
        {
            await endings.WaitAsync(job, caller.UserId, TimeSpan.FromMilliseconds(waitMs), ct);
        }

        return await views.FindAsync(id, caller, ct) is { } view ? TypedResults.Ok(view) : NotFound(id);
    }

    // The stored bytes, so that submitting them again gives the same hash.
    private static async Task<Results<FileContentHttpResult, ProblemHttpResult>> GetConfigAsync(
        Guid id, Caller caller, JobStore store, ConfigCache configs, CancellationToken ct) =>
        await store.FindAsync(id, ct) is { } job && caller.MayManage(job.OrganisationId, job.OwnerId)
            ? TypedResults.Bytes((await configs.FindAsync(job.OrganisationId, job.ConfigHash, ct))!, "application/json")
            : NotFound(id);

    private static async Task<Results<Ok<Page<JobNodeView>>, ProblemHttpResult>> ListNodesAsync(
        Guid id, string? limit, string? cursor, Caller caller, JobStore store, ContributionStore nodes, CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);

        return await store.FindAsync(id, ct) is { } job && caller.MayManage(job.OrganisationId, job.OwnerId)
            ? TypedResults.Ok(await nodes.ListAsync(id, page, ct))
            : NotFound(id);
    }

    private static async Task<Results<Ok<JobView>, ProblemHttpResult>> CancelAsync(
        Guid id, Caller caller, JobStore store, JobViews views, JobCloser closer, Outages outages, CancellationToken ct)
    {
        if (await views.FindAsync(id, caller, ct) is not { } before) return NotFound(id);

        if (await store.CancelAsync(id, before.Progress.Completed, before.Retries, ct) is { } cancelled)
        {
            try
            {
                await closer.CloseAsync(cancelled);
            }
            catch (Exception ex) when (outages.Explains(ex))
            {
                // The cancellation is committed. The Leader stops the chunks once Redis is back.
            }
        }

        var job = JobViews.Show((await store.FindAsync(id, ct))!, state: null);
        return job.Status == JobStatus.Cancelled
            ? TypedResults.Ok(job)
            : Problems.Conflict($"The job has already {job.Status.ToString().ToLowerInvariant()}.");
    }

    // Also for another's job: whether it exists is not the caller's business.
    private static ProblemHttpResult NotFound(Guid id) => Problems.NotFound($"There is no job {id}.");
}
