using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultNode;

namespace Muster.FaultTests.Nodes;

public sealed class FailingChunkTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    private const int TimeoutSeconds = 5;

    [Theory]
    [InlineData(Mishap.Crash)]
    [InlineData(Mishap.Hang)]
    public Task A_chunk_that_crashes_or_times_out_is_retried_on_another_node(Mishap mishap) => shared.RunAsync(async fleet =>
    {
        await fleet.StartNodesAsync(2);
        var job = await fleet.SubmitAsync(Suffering(new() { Mishap = mishap, UnluckyRuns = 1 }));

        await job.FinishAsync();

        Assert.Equal(2, job.Runs.DistinctBy(run => run.Node).Count());
        Assert.Single(job.Runs, run => run.State == RunState.Finished);
    });

    [Theory]
    [InlineData(Mishap.Crash, Script.CrashMessage)]
    [InlineData(Mishap.Hang, "timeout of 5 s")]
    public Task Three_failures_on_distinct_nodes_fail_the_job(Mishap mishap, string cause) => shared.RunAsync(async fleet =>
    {
        await fleet.StartNodesAsync(3);
        var job = await fleet.SubmitAsync(Suffering(new() { Mishap = mishap }) with { FailsWith = cause });

        await job.FinishAsync();

        Assert.Equal(fleet.Nodes.Select(node => node.Name), job.Runs.Select(run => run.Node).Order());
    });

    [Fact]
    public Task One_broken_node_fails_no_job_and_is_rested() => shared.RunAsync(async fleet =>
    {
        await fleet.StartNodesAsync(3);
        var broken = fleet.Nodes[0].Name;
        var script = new Script { BrokenNode = broken, ChunkTime = TimeSpan.FromMilliseconds(500) };
        var job = await fleet.SubmitAsync(new() { Script = script });

        // The good nodes wait at the gate, so the broken one is free to fail every other chunk if nothing stops it.
        await Wait.UntilAsync(() => job.Runs.Count(run => run.State == RunState.Failed) >= 3);
        await job.FinishAsync();

        // Three before its rest, and one more each time that a rest of 30 s ends.
        Assert.InRange(job.Runs.Count(run => run.Node == broken), 3, 8);
    });

    // One chunk, because once others have finished, a backup copy would overtake a hanging one before its timeout.
    private static JobSpec Suffering(Script script) =>
        new() { Chunks = 1, Script = script, ChunkTimeoutSeconds = script.Mishap == Mishap.Hang ? TimeoutSeconds : null };
}
