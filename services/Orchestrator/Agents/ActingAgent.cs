using Microsoft.AspNetCore.Http.Features;
using Muster.Hosting.Errors;
using Muster.Identity;

namespace Muster.Orchestrator.Agents;

/// <summary>
/// The route's <c>{agent}</c>, once it is known to be the caller's own. Not even an admin may act as another's.
/// </summary>
internal sealed record ActingAgent(Agent Agent)
{
    public static async ValueTask<ActingAgent?> BindAsync(HttpContext context)
    {
        var (caller, name) = (context.Features.GetRequiredFeature<Caller>(), (string)context.GetRouteValue("agent")!);
        var agent = await context.RequestServices.GetRequiredService<AgentStore>()
            .FindAsync(caller.OrganisationId, name, context.RequestAborted);
        if (agent is null) throw new RefusedRequestException(AgentEndpoints.NotFound(name));

        return agent.OwnerId == caller.UserId
            ? new(agent)
            : throw new RefusedRequestException(Problems.Forbidden($"The agent '{name}' is another user's."));
    }
}
