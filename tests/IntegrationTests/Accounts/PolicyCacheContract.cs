using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Policies;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

public abstract class PolicyCacheContract(Provider provider, TestServers servers, Replicas replicas)
    : ProviderContract(provider, servers, replicas)
{
    private readonly Guid user = Guid.NewGuid();

    private IPolicyCache Cache => Here.Get<IPolicyCache>();

    private IPolicyCache Other => There.Get<IPolicyCache>();

    [Fact]
    public async Task A_decision_serves_every_replica_until_its_user_changes()
    {
        await Eventually.TrueAsync(async () =>
        {
            var fresh = Guid.NewGuid();
            await Cache.GetAsync(fresh, () => DecideAsync(Role.Admin));
            if ((await Other.GetAsync(fresh, () => DecideAsync(Role.Member)))!.User.Role != Role.Admin) return false;

            Assert.Equal(7, await Cache.ChangeAsync(fresh, () => Task.FromResult(7)));
            Assert.Equal(Role.Member, (await Cache.GetAsync(fresh, () => DecideAsync(Role.Member)))!.User.Role);
            return true;
        });
    }

    [Fact]
    public async Task A_decision_computed_before_a_change_is_not_kept_after_it()
    {
        var (hasRead, mayReturn) = (new TaskCompletionSource(), new TaskCompletionSource());
        var slow = Cache.GetAsync(user, async () =>
        {
            hasRead.SetResult();
            await mayReturn.Task;
            return await DecideAsync(Role.Admin);
        });
        await hasRead.Task;

        await Cache.ChangeAsync(user, () => Task.FromResult(true));
        mayReturn.SetResult();
        await slow;

        Assert.Equal((Role.Volunteer, Role.Volunteer), (await ReadAsync(Other), await ReadAsync(Cache)));
    }

    [Fact]
    public async Task A_decision_computed_during_a_change_is_not_kept_after_it()
    {
        await Cache.ChangeAsync(user, () => Cache.GetAsync(user, () => DecideAsync(Role.Admin)));

        Assert.Equal((Role.Volunteer, Role.Volunteer), (await ReadAsync(Other), await ReadAsync(Cache)));
    }

    [Fact]
    public async Task A_change_that_fails_may_have_committed_so_it_too_ends_the_decision()
    {
        await Cache.GetAsync(user, () => DecideAsync(Role.Admin));

        await Assert.ThrowsAsync<IOException>(() => Cache.ChangeAsync<bool>(user, () => throw new IOException()));

        Assert.Equal(Role.Volunteer, await ReadAsync(Other));
    }

    [Fact]
    public async Task That_there_is_no_such_user_is_not_kept()
    {
        Assert.Null(await Cache.GetAsync(user, () => Task.FromResult<Decision?>(null)));

        Assert.Equal(Role.Volunteer, await ReadAsync(Cache));
    }

    private async Task<Role> ReadAsync(IPolicyCache cache) =>
        (await cache.GetAsync(user, () => DecideAsync(Role.Volunteer)))!.User.Role;

    private Task<Decision?> DecideAsync(Role role) =>
        Task.FromResult<Decision?>(Policy.Decide(new() { Id = user, Email = "someone@example.test", Role = role }));
}

public sealed class MemoryPolicyCacheTests(TestServers servers, Replicas replicas)
    : PolicyCacheContract(Provider.Memory, servers, replicas);

public sealed class RedisPolicyCacheTests(TestServers servers, Replicas replicas)
    : PolicyCacheContract(Provider.Redis, servers, replicas);
