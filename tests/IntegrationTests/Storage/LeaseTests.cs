using Muster.Coordination.Leases;
using Muster.Database;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Scheduling.Nodes;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Storage;

public sealed class LeaseTests(TestServers servers)
{
    private static readonly TimeSpan Ttl = TimeSpan.FromMinutes(5);

    [Fact]
    public async Task Of_many_contenders_one_wins_and_holds_the_lease_until_it_lets_go()
    {
        await using var stores = await Stores.OpenAsync(servers);
        var leases = stores.Get<LeaseStore>();

        var tries = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => leases.TryAcquireAsync("test", Ttl, default)));

        var lease = Assert.Single(tries.OfType<Lease>());
        Assert.True(await leases.RenewAsync(lease, Ttl));
        await leases.ReleaseAsync(lease);
        Assert.Equal(lease.Fence + 1, (await leases.TryAcquireAsync("test", Ttl, default))!.Fence);
    }

    [Fact]
    public async Task A_holder_that_wakes_after_its_term_changes_nothing_even_if_redis_was_wiped()
    {
        await using var stores = await Stores.OpenAsync(servers);
        var leases = stores.Get<LeaseStore>();
        var old = (await leases.TryAcquireAsync("test", Ttl, default))!;
        await stores.Get<IDatabase>().KeyDeleteAsync(old.Key);
        var current = (await leases.TryAcquireAsync("test", Ttl, default))!;
        Task WriteAsync(Lease lease) =>
            stores.Get<Postgres>()
                .ExecuteAsync("SELECT muster.check_fence(@Name, @Fence)", new { lease.Name, lease.Fence }, default);

        Assert.False(await leases.RenewAsync(old, Ttl));
        await leases.ReleaseAsync(old);
        Assert.True(Lease.IsLost((await Record.ExceptionAsync(() => WriteAsync(old)))!));
        Assert.True(Lease.IsLost((await Record.ExceptionAsync(() => stores.Get<SweepScript>().RunAsync(old, Ttl, Ttl)))!));

        Assert.True(await leases.RenewAsync(current, Ttl));
        await WriteAsync(current);
    }
}
