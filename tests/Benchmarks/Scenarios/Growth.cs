using System.Diagnostics;
using Muster.Benchmarks.Rig;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>
/// A job of a million empty chunks against one of a hundred thousand, and a thousand open jobs against a hundred. Memory is each
/// process's peak so far.
/// </summary>
internal sealed class Growth : IBenchmark
{
    private const int Small = 100_000;
    private const int Large = 1_000_000;
    private const int FewJobs = 100;
    private const int ManyJobs = 1000;
    private const int ChunksEach = 1000;

    public string Name => "growth";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        var nodes = await machine.StartTwoNodesAsync();
        var submitter = new Submitter(machine.Admin);
        var redisId = await machine.FindProcessAsync("redis-server");
        await using var redis = await machine.ConnectToRedisAsync();
        await submitter.RunEmptyChunksAsync(4 * Small);
        await RunOpenJobsAsync(machine.Admin, nodes, FewJobs, ChunksEach);

        List<Figure> memory = [];
        var (small, large) = (await RunOneJobAsync(Small, "Small"), await RunOneJobAsync(Large, "Large"));
        var few = await RunOpenJobsAsync(machine.Admin, nodes, FewJobs, ChunksEach);
        var many = await RunOpenJobsAsync(machine.Admin, nodes, ManyJobs, ChunksEach);

        // Redis times a script by the wall clock, which would otherwise count the turns of every other process.
        await using var core = await ReservedCore.ForAsync(redisId);
        var scripts = await ScriptTimes.WatchAsync(redis.GetServers()[0]);
        await submitter.RunEmptyChunksAsync(Small);
        await RunOpenJobsAsync(machine.Admin, nodes, ManyJobs, ChunksEach / 20);
        var times = await scripts.ReadAsync();
        return
        [
            new("smallJobMicrosecondsPerChunk", Math.Round(small, 1)),
            new("largeJobMicrosecondsPerChunk", Math.Round(large, 1)),
            new("largeToSmallRatio", Math.Round(large / small, 2), "at most 1.2"),
            new("fewJobsMicrosecondsPerChunk", Math.Round(few, 1)),
            new("manyJobsMicrosecondsPerChunk", Math.Round(many, 1)),
            new("manyToFewRatio", Math.Round(many / few, 2), "at most 1.2"),
            .. memory,
            new("scripts", times.Count),
            new("scriptsOver10Milliseconds", times.Slow.Count(time => time.TotalMilliseconds > 10), "0"),
            new("slowestScriptMilliseconds", Math.Round(times.Slow.DefaultIfEmpty().Max().TotalMilliseconds, 1), "at most 10"),
        ];

        async Task<double> RunOneJobAsync(int chunks, string size)
        {
            var took = await submitter.RunEmptyChunksAsync(chunks);
            memory.Add(new($"servicesAfter{size}Megabytes", Usage.PeakMegabytes(machine.Server.Id)));
            memory.Add(new($"redisAfter{size}Megabytes", Usage.PeakMegabytes(redisId)));
            return took.TotalMicroseconds / chunks;
        }
    }

    /// <summary>The nodes are drained until all the jobs are open.</summary>
    /// <returns>Microseconds for each chunk.</returns>
    private static async Task<double> RunOpenJobsAsync(ApiUser admin, IReadOnlyList<Worker> nodes, int count, int chunksEach)
    {
        await DrainAsync(true);
        List<JobView> jobs = [];
        while (jobs.Count < count) jobs.Add(await admin.SubmitAsync(Submitter.EmptyChunks(chunksEach)));
        await Eventually.ReadAsync(() => admin.JobAsync(jobs[^1].Id), job => job.WaitingReason is not null);

        var (clock, submitter) = (Stopwatch.StartNew(), new Submitter(admin));
        await DrainAsync(false);
        foreach (var job in jobs) Submitter.CheckEmpty(await submitter.ResultOfAsync(job), chunksEach);
        return clock.Elapsed.TotalMicroseconds / (count * chunksEach);

        async Task DrainAsync(bool draining)
        {
            foreach (var node in nodes) (await admin.PostAsync($"/api/nodes/{node.Id}/drain", new { draining })).As<NodeView>();
        }
    }
}
