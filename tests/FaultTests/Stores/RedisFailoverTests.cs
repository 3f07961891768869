using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Parts;
using Muster.FaultTests.Stores.Servers;

namespace Muster.FaultTests.Stores;

[Collection<HighAvailability>]
public sealed class RedisFailoverTests(HighAvailabilityCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;
    private readonly ReplicatedRedis redis = (ReplicatedRedis)fixture.Cluster.Redis;

    [Fact]
    public Task A_killed_primary_gives_way_to_one_behind_and_no_saved_chunk_runs_again() => cluster.SurviveAsync(async fleet =>
    {
        var saved = await LeaveReplicasBehindAsync(await fleet.StartLongJobAsync());

        await redis.Primary.KillAsync();
        var startsWithNoPrimary = cluster.Portal.RestartAsync();
        await FailedOverAsync();
        await startsWithNoPrimary;

        await saved.AssertNoneIsRepeatedAsync();
        await Wait.ForAsync(() => redis.Primary.RunAsync("PUBSUB", "CHANNELS"), channels => channels.Contains("dispatch"));
    });

    [Fact]
    public Task A_hung_primary_gives_way_to_one_behind_and_gets_no_work_when_it_wakes() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartLongJobAsync();
        var saved = await LeaveReplicasBehindAsync(job);
        var old = redis.Primary;

        await old.FreezeAsync();
        await FailedOverAsync();
        await Wait.UntilAsync(() => cluster.Services.Except([cluster.Orchestrator]).All(FollowsThePrimary));
        old.Thaw();

        // It still believes that it is the primary, and first works off what was sent before the failover.
        Assert.Equal("OK", await old.RunAsync("SET", "test:woken", "1"));
        await Wait.ForAsync(() => old.RunAsync("CLIENT", "LIST"), clients => !clients.Contains("SE.Redis"));
        var scriptsRun = await old.InfoAsync("cmdstat_evalsha");
        await saved.AssertNoneIsRepeatedAsync();
        Assert.Equal(scriptsRun, await old.InfoAsync("cmdstat_evalsha"));
        await old.RunAsync("ACL", "SETUSER", "default", "+@all");
    });

    [Fact]
    public Task Work_goes_on_while_every_Redis_Sentinel_is_away() => cluster.SurviveAsync(async fleet =>
    {
        await redis.SettledAsync();
        var (job, primary) = (await fleet.StartLongJobAsync(), redis.Primary);

        await redis.Sentinels[0].FreezeAsync();
        foreach (var sentinel in redis.Sentinels.Skip(1)) await sentinel.KillAsync();
        await Wait.UntilAsync(() => cluster.Leader.HasSaid($"{redis.Sentinels[2].Address} does not name the primary"));
        await job.AdvanceAsync(6);
        await cluster.HealAsync();
        await redis.SettledAsync();

        Assert.Same(primary, redis.Primary);
        await job.AssertLostNoWorkAsync();
    });

    private bool FollowsThePrimary(Service service) =>
        service.Output.Split("The Redis primary of muster is ")[^1].StartsWith(redis.Primary.Address, StringComparison.Ordinal);

    private async Task<SavedChunks> LeaveReplicasBehindAsync(Job job)
    {
        await redis.SettledAsync();
        await redis.CutReplicationAsync();
        await redis.Primary.RunAsync("SET", "test:unreplicated", "1");
        await job.AdvanceAsync(12);
        return await cluster.SavedAsync(job);
    }

    private async Task FailedOverAsync()
    {
        await redis.FailedOverAsync();
        Assert.Equal("0", await redis.Primary.RunAsync("EXISTS", "test:unreplicated"));
    }
}
