using Muster.Contracts.Accounts;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Stack;

public sealed record Organisation(ControlPlane Plane, Guid Id, ApiUser Admin)
{
    public async Task<ApiUser> NewUserAsync(Role role = Role.Member)
    {
        var user =
            (await Admin.PostAsync("/api/users", new CreateUserRequest($"{Guid.NewGuid():N}@example.test", role)))
                .As<CreatedUser>();
        return new(Plane.Url, user.ApiKey, user.Id);
    }

    /// <summary>A node that has joined, connected and sent its first heartbeat.</summary>
    public async Task<PuppetNode> NewPuppetAsync(int slots = 1, string workload = "test")
    {
        var node = new PuppetNode(Plane.Url);
        await node.RegisterAsync(await Admin.JoinTokenAsync(), slots, workload);
        await node.ConnectAsync();
        await node.HeartbeatAsync();
        return node;
    }

    /// <summary>Muster's own node, once it is online.</summary>
    public async Task<RunningNode> NewNodeAsync(int slots = 1, params IWorkload[] workloads)
    {
        var node = new RunningNode(Plane.Url, await Admin.JoinTokenAsync(), slots, workloads);
        await Eventually.TrueAsync(() => node.Logs.Has("Connected to"));
        return node;
    }
}
