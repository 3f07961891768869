using Muster.Contracts.Jobs;
using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultTests.Stores.Servers;

namespace Muster.FaultTests.Stores;

[Collection<SingleServers>]
public sealed class RedisFaultTests(SingleServerCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;
    private readonly RedisMember redis = (RedisMember)fixture.Cluster.Redis;

    private string AppendOnlyFolder => Path.Combine(redis.Folder, "appendonlydir");

    [Fact]
    public Task Redis_is_away_and_returns_with_its_data_and_no_work_is_lost() => cluster.SurviveAsync(async fleet =>
    {
        var (job, late) = (await fleet.StartLongJobAsync(), await fleet.PlanUngatedAsync());
        await cluster.SavedAsync(job);

        await redis.KillAsync();
        var outage = StoreScenarios.LongOutageAsync();
        await job.ComputeAsync(1);
        await SubmitWithoutRedisAsync(fleet, late);
        await outage;
        await redis.HealAsync();

        await job.AssertLostNoWorkAsync();
    });

    [Fact]
    public Task Redis_hangs_and_wakes_and_no_work_is_lost() => cluster.SurviveAsync(async fleet =>
    {
        var (job, late) = (await fleet.StartLongJobAsync(), await fleet.PlanUngatedAsync());

        await redis.FreezeAsync();
        var outage = StoreScenarios.LongOutageAsync();
        await job.ComputeAsync(3);
        await SubmitWithoutRedisAsync(fleet, late);
        await outage;
        redis.Thaw();

        await job.AssertLostNoWorkAsync();
    });

    [Fact]
    public Task Redis_runs_out_of_memory_and_is_given_more_and_no_work_is_lost() => cluster.SurviveAsync(async fleet =>
    {
        var (job, late) = (await fleet.StartLongJobAsync(), await fleet.PlanUngatedAsync());

        await redis.RunAsync("CONFIG", "SET", "maxmemory", "1");
        try
        {
            var outage = StoreScenarios.LongOutageAsync();
            await job.ComputeAsync(3);
            await SubmitWithoutRedisAsync(fleet, late);
            await outage;
            Assert.NotNull(await redis.InfoAsync("errorstat_OOM"));
        }
        finally
        {
            await redis.RunAsync("CONFIG", "SET", "maxmemory", "0");
        }

        await job.AssertLostNoWorkAsync();
    });

    [Fact]
    public Task Redis_forgets_its_scripts_and_no_work_is_lost() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartLongJobAsync();

        for (var i = 0; i < 2; i++)
        {
            await redis.RunAsync("SCRIPT", "FLUSH");
            await job.AdvanceAsync(3);
        }

        await job.AssertLostNoWorkAsync();
    });

    [Fact]
    public Task Redis_is_flushed_and_no_saved_chunk_runs_again() => cluster.SurviveAsync(async fleet =>
    {
        var saved = await cluster.SavedAsync(await fleet.StartLongJobAsync());

        await redis.RunAsync("FLUSHALL");

        await saved.AssertNoneIsRepeatedAsync();
    });

    [Fact]
    public Task Redis_restarts_empty_and_no_saved_chunk_runs_again() => cluster.SurviveAsync(async fleet =>
    {
        var saved = await cluster.SavedAsync(await fleet.StartLongJobAsync());

        await redis.KillAsync();
        Directory.Delete(AppendOnlyFolder, recursive: true);
        await redis.HealAsync();

        await saved.AssertNoneIsRepeatedAsync();
    });

    [Fact]
    public Task Redis_restarts_from_an_older_AOF_and_no_saved_chunk_runs_again() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartLongJobAsync();
        var older = Directory.GetFiles(AppendOnlyFolder).ToDictionary(file => file, File.ReadAllBytes);
        await job.AdvanceAsync(12);
        var saved = await cluster.SavedAsync(job);

        await redis.KillAsync();
        foreach (var (file, bytes) in older) await File.WriteAllBytesAsync(file, bytes);
        await redis.HealAsync();

        await saved.AssertNoneIsRepeatedAsync();
    });

    [Fact]
    public Task Redis_restarts_from_an_older_RDB_and_revives_neither_a_finished_job_nor_a_replaced_process() =>
        cluster.SurviveAsync(async fleet =>
        {
            var (job, node) = (await fleet.StartLongJobAsync(), fleet.Nodes[0]);
            await redis.RunAsync("SAVE");
            await node.RestartAsync();
            await job.FinishAsync();
            await Wait.UntilAsync(() => cluster.HasAnnounced(job));

            await redis.KillAsync();
            var (runs, process) = (job.Runs.Count, node.ProcessId);
            redis.Options = ["--appendonly", "no"];
            await redis.HealAsync();
            redis.Options = [];
            await redis.RunAsync("CONFIG", "SET", "appendonly", "yes");

            Assert.NotEqual("0", await redis.InfoAsync("rdb_last_load_keys_loaded"));
            await fleet.StartLongJobAsync();
            Assert.Equal((runs, process), (job.Runs.Count, node.ProcessId));
            await Wait.UntilAsync(async () => await redis.InfoAsync("aof_rewrite_in_progress") == "0");
        });

    // Only PostgreSQL is needed to accept a job.
    private static async Task SubmitWithoutRedisAsync(Fleet fleet, Job job)
    {
        Assert.Equal(JobStatus.Queued, (await fleet.SubmitOnceAsync(job)).As<JobView>().Status);
        await job.SubmitAsync();
    }
}
