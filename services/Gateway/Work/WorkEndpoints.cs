using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.Gateway.Requests;
using Muster.Gateway.Sessions;
using Muster.Gateway.Templates;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions.Model;
using Muster.Sessions.Queue;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;

namespace Muster.Gateway.Work;

internal static class WorkEndpoints
{
    public static RouteGroupBuilder MapWork(this IEndpointRouteBuilder routes)
    {
        var work = routes.MapGroup("/api/work").RequireUser(Permissions.RunSessions).WithTags("Work items");
        work.MapPost("", AddAsync).WithSummary("Add a work item for a pool").WithMetadata(RequestEndpoints.PromptLimit);
        work.MapGet("", ListAsync).WithSummary("List work items, newest first");
        work.MapGet("/{id:guid}", GetAsync).WithSummary("Show a work item");
        work.MapPost("/{id:guid}/retry", RetryAsync).WithSummary("Make a blocked or cancelled item ready again");
        work.MapPost("/{id:guid}/cancel", CancelAsync).WithSummary("Cancel an item that no session has");
        return work;
    }

    private static async Task<Results<Created<WorkView>, ProblemHttpResult>> AddAsync(
        JsonBody<AddWorkRequest> body,
        [FromHeader(Name = IdempotencyKey.Header)] string? idempotencyKey,
        Caller caller,
        TemplateStore templates,
        WorkStore store,
        Announcer announcer,
        CancellationToken ct)
    {
        var (prompt, template, label, title) = body.Value;
        if (IdempotencyKey.Check(idempotencyKey) is { } error) return Problems.Invalid(error);
        if (Admission.CheckPrompt(prompt) is { } unfit) return unfit.ToProblem();
        if (Overlays.TitleComplaint(title) is { } complaint) return Problems.Invalid(new("title", complaint));
        if (template is null == label is null) return Problems.Invalid(new("template", "or label must be given, and not both"));

        var named = (await templates.ListAsync(caller.OrganisationId, ct)).Select(standing => standing.Template.Definition)
            .Where(known => known.Name == template || known.RoutingLabel == label)
            .ToList();
        if (named.Find(known => known.TakesWork) is not { } pool)
        {
            return template is null ? Problems.Invalid(new("label", "is not the routing label of any pool that takes work"))
                : named.Count == 0 ? Problems.NotFound(TemplateEndpoints.Missing(template))
                : named[0].Pool is null ? Problems.Invalid(new("template", $"{template} has no [agent.pool] to take the item"))
                : Problems.Invalid(new("template", "must not be a terminal, which cannot say when an item is finished"));
        }

        var wanted = new WorkItem
        {
            Id = IdempotencyKey.IdFor(caller.UserId, idempotencyKey),
            OrganisationId = caller.OrganisationId,
            OwnerId = caller.UserId,
            Label = pool.RoutingLabel,
            Title = title,
            Prompt = prompt,
        };
        if (await store.AddAsync(wanted, ct) is not { } item)
        {
            return Problems.LimitReached(
                $"The organisation has {SessionLimits.MaxOpenWorkPerOrganisation:N0} work items ready or blocked.");
        }

        if ((item.Label, item.Title, item.Prompt) != (wanted.Label, title, prompt)) return IdempotencyKey.Reused("work item");

        Announce(announcer, item);
        return TypedResults.Created($"/api/work/{item.Id}", item.ToView());
    }

    private static async Task<Results<Ok<Page<WorkView>>, ProblemHttpResult>> ListAsync(
        string? state,
        string? label,
        string? template,
        string? limit,
        string? cursor,
        Caller caller,
        TemplateStore templates,
        WorkStore store,
        CancellationToken ct)
    {
        if (PageRequest.Parse(limit, cursor, out var page) is { } error) return Problems.Invalid(error);
        if (Choices.Parse<WorkState>("state", state, out var wanted) is { } unknown) return Problems.Invalid(unknown);
        if (!string.IsNullOrEmpty(template))
        {
            label = (await templates.FindAsync(caller.OrganisationId, template, ct))?.Definition.RoutingLabel;
            if (label is null) return Problems.NotFound(TemplateEndpoints.Missing(template));
        }

        label = string.IsNullOrEmpty(label) ? null : label.Storable(1000);
        var items = await store.ListAsync(caller.OrganisationId, caller.OwnerFilter(), label, wanted, page, ct);
        return TypedResults.Ok(items.Select(item => item.ToView()));
    }

    private static async Task<Results<Ok<WorkView>, ProblemHttpResult>> GetAsync(
        Guid id, Caller caller, WorkStore store, CancellationToken ct) =>
        await FindAsync(id, caller, store, ct) is { } item ? TypedResults.Ok(item.ToView()) : NotFound(id);

    private static async Task<Results<Ok<WorkView>, ProblemHttpResult>> RetryAsync(
        Guid id, Caller caller, WorkStore store, Announcer announcer, CancellationToken ct)
    {
        if (await FindAsync(id, caller, store, ct) is not { } item) return NotFound(id);
        if (item.State is WorkState.Claimed or WorkState.Done) return Already(item);
        if (!await store.RetryAsync(item, ct)) return Problems.Conflict($"No pool takes items with the label {item.Label}.");

        item = await store.FindAsync(id, ct) ?? item;
        Announce(announcer, item);
        return TypedResults.Ok(item.ToView());
    }

    private static async Task<Results<Ok<WorkView>, ProblemHttpResult>> CancelAsync(
        Guid id, Caller caller, WorkStore store, Announcer announcer, CancellationToken ct)
    {
        if (await FindAsync(id, caller, store, ct) is not { } item) return NotFound(id);

        await store.CancelAsync(id, ct);
        item = await store.FindAsync(id, ct) ?? item;
        if (item.State != WorkState.Cancelled) return Already(item);

        Announce(announcer, item);
        return TypedResults.Ok(item.ToView());
    }

    private static async Task<WorkItem?> FindAsync(Guid id, Caller caller, WorkStore store, CancellationToken ct) =>
        await store.FindAsync(id, ct) is { } item && caller.MayManage(item.OrganisationId, item.OwnerId) ? item : null;

    private static void Announce(Announcer announcer, WorkItem item)
    {
        announcer.Hint(item.OrganisationId, OrganisationHint.Work);
        announcer.WakeReconciler();
    }

    private static ProblemHttpResult NotFound(Guid id) => Problems.NotFound($"There is no work item {id}.");

    private static ProblemHttpResult Already(WorkItem item) => Problems.Conflict(item.State == WorkState.Done
        ? "The work item is done."
        : $"Session {item.SessionId} is working on this item. Interrupt it first.");
}
