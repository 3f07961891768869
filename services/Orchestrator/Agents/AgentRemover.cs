using Muster.Orchestrator.Context;
using Muster.Orchestrator.Messages;

namespace Muster.Orchestrator.Agents;

internal sealed class AgentRemover(AgentStore agents, IMailboxes mailboxes, SharedContext context)
{
    /// <summary>The row outlasts the rest, so that a removal that was cut short can be asked for again.</summary>
    public async Task RemoveAsync(Agent agent)
    {
        await mailboxes.DeleteAsync(MessageBus.InboxOf(agent));
        await context.DeleteAllOfAsync(agent);
        await agents.DeleteAsync(agent);

        // The agent could write until now, and nobody else may delete what it wrote.
        await context.DeleteAllOfAsync(agent);
    }

    public async Task RemoveAllOfAsync(Guid organisationId, Guid ownerId)
    {
        var all = await agents.ListAsync(organisationId, CancellationToken.None);
        foreach (var agent in all.Where(agent => agent.OwnerId == ownerId)) await RemoveAsync(agent);
    }
}
