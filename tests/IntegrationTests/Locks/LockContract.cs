using System.Diagnostics;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.IntegrationTests.Monitoring;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Locks;

/// <summary>What every provider promises, over HTTP and through two replicas.</summary>
public abstract class LockContract(LockReplicas replicas) : IAsyncLifetime
{
    protected LockReplicas Replicas => replicas;

    protected ApiUser One { get; private set; } = null!;

    protected ApiUser Other { get; private set; } = null!;

    public async ValueTask InitializeAsync() => (One, Other) = await replicas.NewAdminAsync();

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task A_thousand_concurrent_requests_have_one_winner()
    {
        // So that it is the lock that they contend for, and not the first look at the caller's key.
        foreach (var replica in new[] { One, Other }) await replica.AcquireAsync("warm-up");

        // On a starved machine Redis can time out. A client then asks again, as the 503 tells it to.
        var answers = await Task.WhenAll(Enumerable.Range(0, 1000).Select(n =>
            Eventually.ReadAsync(() => (n % 2 == 0 ? One : Other).AcquireAsync("hot"), answer => answer.Status != 503)));

        Assert.Equal([(200, 1), (409, 999)], answers.CountBy(answer => answer.Status).Select(n => (n.Key, n.Value)).Order());
    }

    [Fact]
    public async Task The_token_renews_and_releases_through_any_replica_and_no_other_token_does()
    {
        var held = await One.HoldAsync("deploy", ttlMs: 100_000);
        var forged = held with { Token = new('0', held.Token.Length) };

        Assert.InRange(held.ValidForMs, 1, 99_000);
        (await Other.AcquireAsync("deploy")).AssertProblem(409, ProblemCodes.Locked);
        (await Other.RenewAsync(forged)).AssertProblem(409, ProblemCodes.LockLost, "token");
        (await Other.ReleaseAsync(forged)).AssertProblem(409, ProblemCodes.LockLost, "token");
        Assert.InRange((await Other.RenewAsync(held, ttlMs: 600_000)).As<RenewedLock>().ValidForMs, 100_000, 594_000);
        Assert.Equal(204, (await Other.ReleaseAsync(held)).Status);
        (await One.RenewAsync(held)).AssertProblem(409, ProblemCodes.LockLost, "token");
        Assert.True((await One.HoldAsync("deploy")).Fence > held.Fence);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_lock_lasts_its_time_on_the_other_replica_and_its_late_holder_cannot_touch_the_next(bool renewed)
    {
        var clock = Stopwatch.StartNew();
        var first = await One.HoldAsync("deploy", ttlMs: renewed ? 600_000 : 300);
        if (renewed) (await One.RenewAsync(first, ttlMs: 300)).As<RenewedLock>();

        var second = await Other.HoldAsync("deploy", waitMs: 8000);

        Assert.True(clock.ElapsedMilliseconds >= 297);
        Assert.True(second.Fence > first.Fence);
        (await One.RenewAsync(first)).AssertProblem(409, ProblemCodes.LockLost, "token");
        (await One.ReleaseAsync(first)).AssertProblem(409, ProblemCodes.LockLost, "token");
        Assert.Equal(200, (await One.RenewAsync(second)).Status);
    }

    [Fact]
    public async Task Waiters_take_turns_with_rising_numbers()
    {
        var (inside, fences) = (0, new List<long>());

        await Task.WhenAll(Enumerable.Range(0, 10).Select(async n =>
        {
            var (near, far) = n % 2 == 0 ? (One, Other) : (Other, One);
            var held = await near.HoldAsync("turns", waitMs: 60_000);
            Assert.Equal(1, Interlocked.Increment(ref inside));
            fences.Add(held.Fence);
            Assert.Equal(200, (await far.RenewAsync(held)).Status);
            Interlocked.Decrement(ref inside);
            Assert.Equal(204, (await far.ReleaseAsync(held)).Status);
        }));

        Assert.Equal(fences.Distinct().Order(), fences);
    }

    [Fact]
    public async Task Another_organisation_has_its_own_lock_of_that_name_and_cannot_use_the_token()
    {
        var (stranger, _) = await replicas.NewAdminAsync();
        var held = await One.HoldAsync("deploy");

        (await stranger.ReleaseAsync(held)).AssertProblem(409, ProblemCodes.LockLost, "token");
        await stranger.HoldAsync("deploy");
        Assert.Equal(200, (await Other.RenewAsync(held)).Status);
    }

    [Theory]
    [InlineData("""{"token": null}""")]
    [InlineData("{}")]
    public async Task A_free_lock_cannot_be_renewed_without_a_token(string body) =>
        (await One.PostAsync("/api/locks/free/renew", body)).AssertProblem(400, ProblemCodes.InvalidRequest, "token");

    /// <summary>Starts the servers that are down, empty, and waits until both replicas use them.</summary>
    protected async Task RestoreAsync()
    {
        foreach (var server in replicas.Servers.Where(server => server.ProcessId is null)) await server.RestartAsync();
        foreach (var replica in new[] { One, Other })
        {
            await Eventually.TrueAsync(async () =>
                (await Scrape.OfAsync(replica.Server)).Values("muster_lock_servers_down").Sum() == 0
                && (await replica.AcquireAsync($"{Guid.NewGuid()}")).Status == 200);
        }
    }

    protected async Task KillAsync(int index)
    {
        var server = replicas.Servers[index];
        Signals.Send(server.ProcessId!.Value, Signal.SIGKILL);
        await Eventually.TrueAsync(() => server.ProcessId is null);
    }

    protected static void AssertUnavailable(Answer answer)
    {
        answer.AssertProblem(503, ProblemCodes.Unavailable);
        Assert.NotNull(answer.Headers.RetryAfter);
    }
}
