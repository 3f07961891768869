using Muster.Contracts.Accounts;

namespace Muster.IntegrationTests.Stack;

public sealed record Organisation(ControlPlane Plane, Guid Id, ApiUser Admin)
{
    public async Task<ApiUser> NewUserAsync(Role role = Role.Member)
    {
        var user = (await Admin.PostAsync("/api/users", new CreateUserRequest($"{Guid.NewGuid():N}@example.test", role))).As<CreatedUser>();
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
}
