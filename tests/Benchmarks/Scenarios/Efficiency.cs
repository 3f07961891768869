using System.Diagnostics;
using Muster.Benchmarks.Rig;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.FaultHarness.Jobs;
using Muster.Node;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Combat chunks of about 20 ms on two nodes of one slot, against the same chunks on two bare threads.</summary>
internal sealed class Efficiency : IBenchmark
{
    private const int Chunks = 600;
    private const int WarmUpRounds = 2;
    private const int Rounds = 5;
    private const int TrialSize = 200;

    private static readonly TimeSpan ChunkTime = TimeSpan.FromMilliseconds(20);

    private readonly IChunkRunner combat = WorkerNode.BuiltInWorkloads.Single(
        workload => workload.Name == JobSpec.Combat.Workload)
        .Prepare(ApiUser.ToBytes(JobSpec.Combat.Config));

    public string Name => "efficiency";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        OnBareThreads(TrialSize);
        var size = (long)(TrialSize * (ChunkTime / (2 * OnBareThreads(TrialSize).Took / Chunks)));
        var request = new SubmitJobRequest(JobSpec.Combat.Workload, Chunks * size, JobSpec.Combat.Config, size, Submitter.Seed);

        await using var machine = new OneMachine();
        await machine.StartAsync();
        await machine.StartTwoNodesAsync();
        var submitter = new Submitter(machine.Admin);
        for (var round = 0; round < WarmUpRounds; round++) await submitter.RunAsync(request);

        List<double> ratios = [];
        for (var round = 0; round < Rounds; round++)
        {
            var bare = await WithAllElseFrozenAsync(() => OnBareThreads(size));

            // The freeze can outlast the Leader's lease, and the next job then waits for a new term.
            await submitter.RunAsync(request with { Iterations = size });
            var muster = await submitter.RunAsync(request);
            Submitter.Check(muster.Result, bare.Whole);
            ratios.Add(bare.Took / muster.Took);
        }

        return [new("percent", Math.Round(100 * ratios.Median(), 1), "at least 95")];
    }

    /// <summary>Even an idle server takes some of the cores, which would count against the bare threads.</summary>
    private static async Task<T> WithAllElseFrozenAsync<T>(Func<T> work)
    {
        var others = (await ProcessTable.FamilyOfAsync(Environment.ProcessId)).Skip(1).ToList();
        others.ForEach(process => Signals.SendIfAlive(process.Id, Signal.SIGSTOP));
        try
        {
            return work();
        }
        finally
        {
            others.ForEach(process => Signals.SendIfAlive(process.Id, Signal.SIGCONT));
        }
    }

    private (TimeSpan Took, ChunkResult Whole) OnBareThreads(long size)
    {
        var (parts, taken, clock) = (new MetricSummary[Chunks], -1, Stopwatch.StartNew());
        List<Thread> threads = [new(Work), new(Work)];
        threads.ForEach(thread => thread.Start());
        threads.ForEach(thread => thread.Join());
        var took = clock.Elapsed;
        var whole = new MetricSummary(
            parts.Average(part => part.Mean), 0, parts.Min(part => part.Min), parts.Max(part => part.Max));
        return (took, new(Chunks * size, new Dictionary<string, MetricSummary> { ["dps"] = whole }));

        void Work()
        {
            while (Interlocked.Increment(ref taken) is < Chunks and var index)
            {
                var chunk = new ChunkAssignment("", default, "", "", Submitter.Seed, index * size, size);
                parts[index] = combat.Run(chunk, CancellationToken.None).Metrics["dps"];
            }
        }
    }
}
