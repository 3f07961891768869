using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.Gateway.Sessions;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;
using Muster.Sessions.Templates.Files;

namespace Muster.Gateway.Templates;

/// <summary>Every member can see and use a template. Whoever first applied it, and admins, can change it.</summary>
internal static class TemplateEndpoints
{
    public static IServiceCollection AddTemplates(this IServiceCollection services) => services.AddSingleton<TemplateViews>();

    public static RouteGroupBuilder MapTemplates(this IEndpointRouteBuilder routes)
    {
        var templates = routes.MapGroup("/api/templates").RequireUser(Permissions.RunSessions).WithTags("Templates");
        templates.MapPut("", ApplyAsync).WithSummary("Add or replace the templates of a TOML file")
            .WithMetadata(new BodyLimit(SessionLimits.MaxTemplateUploadBytes));
        templates.MapGet("", ListAsync).WithSummary("List templates, with the size of each pool");
        templates.MapGet("/{name}", GetAsync).WithSummary("Show a template");
        templates.MapDelete("/{name}", RemoveAsync).WithSummary("Remove a template, and close its pool");
        templates.MapPost("/{name}/drain", DrainAsync).WithSummary("Drain every active session of a pool");
        return templates;
    }

    public static string Missing(string name) => $"There is no template {name}. muster template list shows those that there are.";

    private static async Task<Results<Ok<Page<TemplateView>>, ProblemHttpResult>> ApplyAsync(
        TemplateUpload upload,
        Caller caller,
        TemplateStore store,
        TemplateViews views,
        Vault vault,
        Announcer announcer,
        CancellationToken ct)
    {
        var organisation = caller.OrganisationId;
        var existing = (await store.ListAsync(organisation, ct)).ToDictionary(s => s.Template.Definition.Name, s => s.Template);
        IReadOnlyList<Template> templates;
        try
        {
            var definitions = existing.ToDictionary(entry => entry.Key, entry => entry.Value.Definition);
            templates = TemplateFile.Read(
                upload.Toml, new(upload.File, upload.Variable, secret => vault.Seal(organisation, secret), definitions));
        }
        catch (TemplateException ex)
        {
            var problem = Problems.Of(StatusCodes.Status400BadRequest, ProblemCodes.InvalidRequest, ex.Message, ex.Field);
            problem.ProblemDetails.Extensions["line"] = ex.Line;
            return problem;
        }

        var names = templates.Select(template => template.Name).ToHashSet();
        if (existing.Values.FirstOrDefault(old => names.Contains(old.Definition.Name) && !MayChange(caller, old)) is { } foreign)
        {
            return NotTheirs(foreign);
        }

        if (RoutingLabels.FindClash(existing.Values, templates, caller.UserId) is { } clash) return clash.ToProblem();
        if (names.Union(existing.Keys).Count() > SessionLimits.MaxTemplatesPerOrganisation)
        {
            return Problems.LimitReached($"An organisation can have {SessionLimits.MaxTemplatesPerOrganisation} templates.");
        }

        await store.ApplyAsync(organisation, caller.UserId, templates, ct);
        Announce(announcer, organisation);
        var all = await views.ListAsync(organisation, ct);
        return TypedResults.Ok(Page.Of(all.Where(view => names.Contains(view.Name))));
    }

    private static async Task<Ok<Page<TemplateView>>> ListAsync(Caller caller, TemplateViews views, CancellationToken ct) =>
        TypedResults.Ok(Page.Of(await views.ListAsync(caller.OrganisationId, ct)));

    private static async Task<Results<Ok<TemplateView>, ProblemHttpResult>> GetAsync(
        string name, Caller caller, TemplateViews views, CancellationToken ct) =>
        (await views.ListAsync(caller.OrganisationId, ct)).Find(view => view.Name == name) is { } found
            ? TypedResults.Ok(found)
            : Problems.NotFound(Missing(name));

    private static async Task<Results<NoContent, ProblemHttpResult>> RemoveAsync(
        string name, Caller caller, TemplateStore store, Announcer announcer, CancellationToken ct)
    {
        var all = await store.ListAsync(caller.OrganisationId, ct);
        if (all.Find(s => s.Template.Definition.Name == name) is not { } doomed) return Problems.NotFound(Missing(name));
        if (!MayChange(caller, doomed.Template)) return NotTheirs(doomed.Template);
        if (doomed.MadeByUsers > 0)
        {
            return Problems.Conflict($"Close the sessions that users have made of {name} first. Open: {doomed.MadeByUsers}.");
        }

        if (all.Find(s => s.Template.Definition.DependsOn.Contains(name)) is { } dependant)
        {
            return Problems.Conflict($"Template {dependant.Template.Definition.Name} depends on {name}.");
        }

        await store.RemoveAsync(doomed.Template, ct);
        Announce(announcer, caller.OrganisationId);
        return TypedResults.NoContent();
    }

    private static async Task<Results<Ok<Page<SessionView>>, ProblemHttpResult>> DrainAsync(
        string name, Caller caller, TemplateStore store, SessionStore sessions, SessionWriter writer, CancellationToken ct)
    {
        if (await store.FindAsync(caller.OrganisationId, name, ct) is not { } template) return Problems.NotFound(Missing(name));
        if (!MayChange(caller, template)) return NotTheirs(template);
        if (template.Definition.Pool is null)
        {
            return Problems.Conflict($"Template {name} has no pool, and only a pool's sessions drain.");
        }

        List<SessionView> drained = [];
        foreach (var read in await sessions.OfTemplateAsync(template.Id, ct))
        {
            if ((await writer.ChangeAsync(read, Commands.Drain, ct)).Edit is { HasChanges: true } edit)
            {
                drained.Add(edit.ToView());
            }
        }

        return TypedResults.Ok(Page.Of(drained));
    }

    private static void Announce(Announcer announcer, Guid organisationId)
    {
        announcer.Hint(organisationId, OrganisationHint.Templates);
        announcer.Hint(organisationId, OrganisationHint.Work);
        announcer.WakeReconciler();
    }

    private static bool MayChange(Caller caller, StoredTemplate template) =>
        caller.MayManage(template.OrganisationId, template.OwnerId);

    private static ProblemHttpResult NotTheirs(StoredTemplate template) =>
        Problems.Forbidden($"Template {template.Definition.Name} is another user's. Only they and admins can change it.");
}
