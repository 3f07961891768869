using Muster.IntegrationTests.Stack;

namespace Muster.IntegrationTests.Agents;

/// <summary>Two members of a new organisation, each with an agent, who call different replicas.</summary>
public abstract class AgentContract(Provider provider, TestServers servers, Replicas replicas)
    : ProviderContract(provider, servers, replicas)
{
    protected Organisation Org { get; private set; } = null!;

    private protected TestAgent Planner { get; private set; } = null!;

    private protected TestAgent Coder { get; private set; } = null!;

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        Org = await Servers.NewOrganisationAsync();
        Planner = await TestAgent.RegisterAsync(Here.As(Org.Admin), "planner");
        Coder = await TestAgent.RegisterAsync(There.As(await Org.NewUserAsync()), "coder");
    }

    /// <summary>An agent of another organisation.</summary>
    private protected async Task<TestAgent> StrangerAsync(string name) =>
        await TestAgent.RegisterAsync(There.As((await Servers.NewOrganisationAsync()).Admin), name);
}
