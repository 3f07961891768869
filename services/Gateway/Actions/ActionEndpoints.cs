using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.Coordination.RateLimits;
using Muster.Gateway.Templates;
using Muster.Gateway.Tools;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Actions;

internal static class ActionEndpoints
{
    private static readonly string[] PassedOn = ["Accept", "Content-Type", "Idempotency-Key", "If-Match", "If-None-Match"];

    public static IServiceCollection AddActions(this IServiceCollection services) => services
        .AddSingleton<SlidingWindow>()
        .AddSingleton<IntegrationStore>()
        .AddSingleton<IntegrationClient>()
        .AddSingleton<IntegrationProbes>()
        .AddSingleton<ActionDesk>()
        .AddSingleton<IToolset>(provider => provider.GetRequiredService<ActionDesk>());

    public static void MapActions(this IEndpointRouteBuilder routes)
    {
        var integrations = routes.MapGroup("/api/integrations").RequireUser(Permissions.RunSessions).WithTags("Integrations");
        integrations.MapGet("", ListAsync).WithSummary("List the integrations that templates can name");
        integrations.MapPut("/{name}", PutAsync)
            .RequireUser(Permissions.Administer)
            .WithSummary("Define or replace an integration");
        integrations.MapDelete("/{name}", DeleteAsync).RequireUser(Permissions.Administer).WithSummary("Remove an integration");

        routes.MapForAgents(ToolAccess.ActionsPath).MapMethods("/{name}/{**path}", ActionDesk.Methods, ActAsync);
    }

    private static async Task<Ok<Page<IntegrationView>>> ListAsync(Caller caller, IntegrationStore store, CancellationToken ct) =>
        TypedResults.Ok(Page.Of(await store.ListAsync(caller.OrganisationId, ct)).Select(each => each.ToView()));

    private static async Task<Results<Ok<IntegrationView>, ProblemHttpResult>> PutAsync(
        string name,
        JsonBody<PutIntegrationRequest> body,
        Caller caller,
        IntegrationStore store,
        Vault vault,
        Announcer announcer,
        CancellationToken ct)
    {
        if (ActionRules.Check(name, body.Value, out var baseUrl, out var probeUrl) is { } error) return Problems.Invalid(error);

        var wanted = new Integration
        {
            OrganisationId = caller.OrganisationId,
            Name = name,
            BaseUrl = baseUrl.AbsoluteUri,
            ProbeUrl = probeUrl.AbsoluteUri,
            Header = body.Value.Header,
            Secret = vault.Seal(caller.OrganisationId, body.Value.Secret.Trim()).Cipher,
        };
        if (await store.PutAsync(wanted, ct) is not { } stored)
        {
            return Problems.LimitReached($"An organisation can have {IntegrationStore.MaxPerOrganisation} integrations.");
        }

        announcer.Hint(caller.OrganisationId, OrganisationHint.Integrations);
        return TypedResults.Ok(stored.ToView());
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> DeleteAsync(
        string name, Caller caller, IntegrationStore store, Announcer announcer, CancellationToken ct)
    {
        if (!ActionRules.IsName(name) || !await store.DeleteAsync(caller.OrganisationId, name, ct))
        {
            return Problems.NotFound($"There is no integration {name}.");
        }

        announcer.Hint(caller.OrganisationId, OrganisationHint.Integrations);
        return TypedResults.NoContent();
    }

    private static async Task ActAsync(
        string name, CallingAgent agent, HttpContext context, ActionDesk desk, CancellationToken ct)
    {
        // As it was sent: the route's own value has been decoded, which would turn an escaped ? into a query.
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var prefix = $"{ToolAccess.ActionsPath}/{name}";
        if (!target.StartsWith(prefix, StringComparison.Ordinal))
        {
            throw new RefusedRequestException(Problems.Invalid(new("path", $"must begin with {prefix}")));
        }

        var headers = PassedOn.Where(context.Request.Headers.ContainsKey)
            .ToDictionary(header => header, header => $"{context.Request.Headers[header]}");
        var action = new ActionRequest(
            new(context.Request.Method), target[prefix.Length..], await RequestBytes.ReadAsync(context), headers);
        var response = await desk.CallAsync(agent.Read, name, action, ct);

        context.Response.StatusCode = response.Status;
        context.Features.Get<Microsoft.AspNetCore.Diagnostics.IStatusCodePagesFeature>()?.Enabled = false;
        foreach (var (header, value) in response.Headers.Where(each => each.Value.All(c => char.IsBetween(c, ' ', '~'))))
        {
            context.Response.Headers[header] = value;
        }

        if (response.Body is not []) await context.Response.Body.WriteAsync(response.Body, ct);
    }
}
