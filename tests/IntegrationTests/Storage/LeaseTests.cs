using System.Collections.Concurrent;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Scheduling.Nodes;
using Muster.TestSupport;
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

    [Theory]
    [InlineData("taken", 0)]
    [InlineData("failing", 2)]
    public async Task A_held_lease_is_over_at_once_when_taken_and_after_three_renewals_that_fail(string fate, int retries)
    {
        await using var stores = await Stores.OpenAsync(servers);
        var (leases, redis, time) = (stores.Get<LeaseStore>(), stores.Get<IDatabase>(), new WaitRecorder());
        var lease = (await leases.TryAcquireAsync("test", Ttl, default))!;
        var renewEvery = TimeSpan.FromMilliseconds(50);
        await using var held = new HeldLease(leases, lease, Ttl, renewEvery, time);
        await Eventually.TrueAsync(() => time.Waits.Count > 3);
        Assert.False(held.Over.IsCancellationRequested);

        // Redis answers a renewal with an error while the key holds another type.
        var other = fate == "taken" ? redis.StringSetAsync("other", "holder") : redis.SetAddAsync("other", "member");
        await Task.WhenAll(other, redis.KeyRenameAsync("other", lease.Key));

        await Eventually.TrueAsync(() => held.Over.IsCancellationRequested);
        Assert.Equal(retries, time.Waits.Count(wait => wait < renewEvery));
    }

    private sealed class WaitRecorder : TimeProvider
    {
        public ConcurrentQueue<TimeSpan> Waits { get; } = new();

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            Waits.Enqueue(dueTime);
            return base.CreateTimer(callback, state, dueTime, period);
        }
    }
}
