using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Hosting.Errors;
using Muster.Identity;
using Muster.Orchestrator.Messages;

namespace Muster.Orchestrator.Agents;

internal static class AgentEndpoints
{
    public static IServiceCollection AddAgents(this IServiceCollection services) =>
        services.AddSingleton<AgentStore>().AddSingleton<AgentRemover>().AddCallLimit();

    /// <summary>For the routes of the bus, the context and locks.</summary>
    public static RouteGroupBuilder MapCoordination(this IEndpointRouteBuilder routes, string prefix, string tag) =>
        routes.MapGroup(prefix).RequireUser(Permissions.Coordinate).RequireRateLimiting(CallLimit.Policy).WithTags(tag);

    public static RouteGroupBuilder MapAgents(this IEndpointRouteBuilder routes)
    {
        var agents = routes.MapCoordination("/api/agents", "Agents");
        agents.MapGet("", ListAsync).WithSummary("List the organisation's agents and the sizes of their queues");
        agents.MapPut("/{agent}", RegisterAsync).WithSummary("Register an agent as yours");
        agents.MapDelete("/{agent}", UnregisterAsync).WithSummary("Remove an agent, with its queue and its context");
        return agents;
    }

    public static ProblemHttpResult NotFound(string name, string? field = null) =>
        Problems.Of(StatusCodes.Status404NotFound, ProblemCodes.NotFound, $"There is no agent '{name}'.", field);

    private static async Task<Ok<Page<AgentView>>> ListAsync(
        Caller caller, AgentStore store, IMailboxes mailboxes, CancellationToken ct)
    {
        var agents = await store.ListAsync(caller.OrganisationId, ct);
        return TypedResults.Ok(Page.Of(await Task.WhenAll(agents.Select(agent => ShowAsync(agent, mailboxes)))));
    }

    private static async Task<Results<Ok<AgentView>, ProblemHttpResult>> RegisterAsync(
        string agent, Caller caller, AgentStore store, IMailboxes mailboxes, CancellationToken ct)
    {
        if (CoordinationRules.CheckName("agent", agent) is { } error) return Problems.Invalid(error);
        return await store.RegisterAsync(caller, agent, ct) switch
        {
            null => Problems.LimitReached($"An organisation may have {AgentStore.MaxPerOrganisation} agents."),
            var taken when taken.OwnerId != caller.UserId =>
                Problems.Conflict($"The agent '{agent}' is another user's.", "agent"),
            var own => TypedResults.Ok(await ShowAsync(own, mailboxes)),
        };
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> UnregisterAsync(
        string agent, Caller caller, AgentStore store, AgentRemover remover, CancellationToken ct)
    {
        if (await store.FindAsync(caller.OrganisationId, agent, ct) is not { } found) return NotFound(agent);
        if (!caller.MayManage(found.OrganisationId, found.OwnerId))
        {
            return Problems.Forbidden("Only the agent's owner or an admin may do this.");
        }

        await remover.RemoveAsync(found);
        return TypedResults.NoContent();
    }

    private static async Task<AgentView> ShowAsync(Agent agent, IMailboxes mailboxes) =>
        new(agent.Name, agent.OwnerId, await mailboxes.CountAsync(MessageBus.InboxOf(agent)));
}
