using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.Gateway.Templates;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Actions;

/// <summary>Admins define integrations, and members see which there are. No route gives a secret back.</summary>
internal static class IntegrationEndpoints
{
    public static void MapIntegrations(this IEndpointRouteBuilder routes)
    {
        var integrations = routes.MapGroup("/api/integrations").RequireUser(Permissions.RunSessions).WithTags("Integrations");
        integrations.MapGet("", ListAsync).WithSummary("List the integrations that templates can name");
        integrations.MapPut("/{name}", PutAsync)
            .RequireUser(Permissions.Administer)
            .WithSummary("Define or replace an integration");
        integrations.MapDelete("/{name}", DeleteAsync).RequireUser(Permissions.Administer).WithSummary("Remove an integration");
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
}
