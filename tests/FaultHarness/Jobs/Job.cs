using System.Runtime.CompilerServices;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.FaultHarness.Parts;
using Muster.FaultNode;
using Xunit;

namespace Muster.FaultHarness.Jobs;

/// <summary>A scripted job, seen from both ends: through the API, and in what its nodes ran.</summary>
public sealed class Job(Fleet fleet, JobSpec spec, JobResult undisturbed, string folder)
{
    /// <summary>Empty until it is submitted.</summary>
    public Guid Id { get; private set; }

    public bool IsCancelled { get; private set; }

    public JobSpec Spec => spec;

    public JobResult Undisturbed => undisturbed;

    /// <summary>Fewer than it has, if it stops at a target.</summary>
    public int ChunksInResult => (int)Math.Ceiling((double)undisturbed.TotalIterations / JobSpec.ChunkSize);

    public SubmitJobRequest Request { get; } = spec.Scripted(folder);

    public string IdempotencyKey { get; } = $"{Guid.NewGuid()}";

    public Gate Gate { get; } = new(folder);

    public IReadOnlyList<ChunkRun> Runs => new RunLog(folder).Read();

    /// <summary>How many runs have computed a result, delivered or not.</summary>
    public int Computed => Runs.Count(run => run.State == RunState.Finished);

    /// <summary>Tries, under <see cref="IdempotencyKey"/>, until it is accepted.</summary>
    public async Task SubmitAsync()
    {
        Id = (await fleet.PostAsync("/api/jobs", Request, IdempotencyKey)).As<JobView>().Id;
        fleet.Cluster.Journal.Note($"submitted job {Id}");
    }

    /// <summary>Waits, through any outage, until the API's view satisfies <paramref name="condition"/>.</summary>
    public Task<JobView> ViewAsync(
        Func<JobView, bool> condition, [CallerArgumentExpression(nameof(condition))] string description = "") =>
        Wait.ForAsync(fleet.Admin, $"/api/jobs/{Id}", condition, description);

    /// <summary>
    /// Lets more runs finish, and returns once they have. Needs nothing of the control plane if nodes hold that many.
    /// </summary>
    public Task ComputeAsync(int runs)
    {
        var wanted = Computed + runs;
        Gate.Allow(runs);
        return Wait.UntilAsync(() => Computed >= wanted, $"{wanted} chunks computed");
    }

    /// <summary>Lets runs finish until the API counts this many more chunks as completed.</summary>
    public async Task AdvanceAsync(int chunks)
    {
        var wanted = (await ViewAsync(_ => true)).Progress.Completed + chunks;
        var replaced = Refused();
        await ComputeAsync(chunks);
        await ViewAsync(HasAdvanced, $"{wanted} chunks completed");

        // Under short leases a slow node may be given up on, and the permit that its result used is then lost.
        bool HasAdvanced(JobView job)
        {
            for (var refused = Refused(); replaced < refused; replaced++) Gate.Allow(1);
            return job.Progress.Completed >= wanted;
        }
    }

    /// <summary>The chunk that a node's present process is in the middle of, if any.</summary>
    public ChunkRun? RunningOn(Worker node) =>
        Runs.LastOrDefault(run => run.State == RunState.Running && run.ProcessId == node.ProcessId);

    public Task OccupiesAsync(params IReadOnlyList<Worker> nodes) =>
        Wait.UntilAsync(() => nodes.All(node => RunningOn(node) is not null), $"a chunk on each of {string.Join(", ", nodes)}");

    /// <summary>Has a node finish the chunk that it is running with wrong numbers, and returns that run.</summary>
    public async Task<ChunkRun> SpoilAsync(Worker node)
    {
        var spoilt = (await Wait.ForAsync(() => Task.FromResult(RunningOn(node)), run => run is not null))!;
        Gate.Spoil(spoilt);
        await Wait.UntilAsync(() => !Runs.Contains(spoilt), "the spoilt run over");
        return spoilt;
    }

    public async Task CancelAsync()
    {
        IsCancelled = true;
        Assert.Equal(JobStatus.Cancelled, (await fleet.PostAsync($"/api/jobs/{Id}/cancel", new { })).As<JobView>().Status);
    }

    /// <summary>Opens the gate, and waits for the job's end.</summary>
    public Task<JobView> FinishAsync()
    {
        Gate.Open();
        return ViewAsync(job => job.Status.IsFinished());
    }

    /// <summary>For the middle of a job. Near its end, an idle node may rightly run a backup copy.</summary>
    public void AssertNoChunkRanTwice() => Assert.Distinct(Runs.Select(run => run.Chunk));

    /// <summary>For a job that has ended, and had only one node to run on.</summary>
    public void AssertEachChunkRanOnce() => Assert.Equal(Enumerable.Range(0, spec.Chunks), Runs.Select(run => run.Chunk).Order());

    private int Refused()
    {
        var stale = fleet.Cluster.Balancer.Receipts.Where(r => r.Outcome == ChunkOutcome.Stale).Select(r => r.ChunkId);
        return Runs.Where(run => run.State == RunState.Finished).IntersectBy(stale, run => run.AttemptId).Count();
    }
}
