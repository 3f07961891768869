using Muster.Contracts;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Locks;

public sealed class RedlockTests(RedlockReplicas replicas) : LockContract(replicas), IClassFixture<RedlockReplicas>
{
    [Fact]
    public async Task With_one_of_three_killed_locks_hold_and_with_two_all_is_503()
    {
        var first = await One.HoldAsync("deploy");
        try
        {
            await KillAsync(0);

            (await Other.AcquireAsync("deploy")).AssertProblem(409, ProblemCodes.Locked);
            Assert.Equal(200, (await Other.RenewAsync(first)).Status);
            Assert.Equal(204, (await One.ReleaseAsync(first)).Status);
            var second = await Other.HoldAsync("deploy");
            Assert.True(second.Fence > first.Fence);
            await Eventually.ReadAsync(() => Scrape.OfAsync(One.Server), page => page.Values("muster_lock_servers_down") is [1]);
            await using var startedMeanwhile = await StartImpatientReplicaAsync();
            Assert.Equal(200, (await (One with { Server = startedMeanwhile.Url }).RenewAsync(second)).Status);

            await KillAsync(1);

            AssertUnavailable(await One.AcquireAsync("refused"));
            AssertUnavailable(await One.RenewAsync(second));
            await Eventually.TrueAsync(async () => await HoldersAsync("refused") == 0, TimeSpan.FromSeconds(5));
        }
        finally
        {
            await RestoreAsync();
        }
    }

    [Fact]
    public async Task A_lock_that_is_renewed_survives_each_server_being_wiped_in_turn()
    {
        var held = await One.HoldAsync("deploy");

        for (var server = 0; server < 3; server++)
        {
            await KillAsync(server);
            await RestoreAsync();
            (await Other.AcquireAsync("deploy")).AssertProblem(409, ProblemCodes.Locked);
            await Eventually.TrueAsync(async () =>
                (await One.RenewAsync(held)).Status == 200 && await HoldersAsync("deploy") == 3);
        }
    }

    [Fact]
    public async Task Wiping_a_majority_loses_the_lock_but_numbers_still_rise()
    {
        var before = await One.HoldAsync("deploy");

        await KillAsync(0);
        await KillAsync(1);
        await RestoreAsync();

        Assert.True((await Other.HoldAsync("deploy")).Fence > before.Fence);
        (await One.RenewAsync(before)).AssertProblem(409, ProblemCodes.LockLost, "token");
    }

    [Fact]
    public async Task A_server_that_hangs_is_outvoted()
    {
        var frozen = Replicas.Servers[2].ProcessId!.Value;
        Signals.Send(frozen, Signal.SIGSTOP);
        try
        {
            var held = await One.HoldAsync("deploy");
            (await Other.AcquireAsync("deploy")).AssertProblem(409, ProblemCodes.Locked);
            Assert.Equal(204, (await Other.ReleaseAsync(held)).Status);
        }
        finally
        {
            Signals.Send(frozen, Signal.SIGCONT);
        }
    }

    /// <summary>One that does not spend seconds of its start on the server that is down.</summary>
    private Task<HostedService> StartImpatientReplicaAsync()
    {
        var urls = Replicas.Servers
            .Select(server => server.ConnectionString + (server.ProcessId is null ? ",connectTimeout=100" : ""));
        return HostedService.StartAsync(
            Muster.Orchestrator.Program.Build, new(Replicas.Settings) { ["LOCK_SERVICE_REDIS_URLS"] = string.Join(';', urls) });
    }

    /// <summary>How many of the running servers have a key for a lock of that name, for this test's organisation.</summary>
    private async Task<int> HoldersAsync(string name)
    {
        var (organisation, holders) = ((await One.GetAsync("/api/me")).Json["organisationId"], 0);
        Assert.NotNull(organisation);
        foreach (var server in Replicas.Servers.Where(server => server.ProcessId is not null))
        {
            await using var redis = await ConnectionMultiplexer.ConnectAsync(server.ConnectionString);
            if (await redis.GetDatabase().KeyExistsAsync($"lock:{organisation}:{name}")) holders++;
        }

        return holders;
    }
}
