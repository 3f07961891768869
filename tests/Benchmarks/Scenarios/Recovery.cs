using System.Diagnostics;
using Muster.FaultHarness;
using Muster.FaultNode;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Eight chunks of 2 s on two one-slot nodes, one of which freezes after 1 s. The other alone would need 16 s.</summary>
internal sealed class Recovery : IBenchmark
{
    private static readonly TimeSpan FreezeAfter = TimeSpan.FromSeconds(1);

    public string Name => "recovery";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var cluster = await Cluster.StartAsync(new() { Nodes = 2, Runtime = new Dictionary<string, string>() });
        var clock = new Stopwatch();
        await cluster.RunAsync(async fleet =>
        {
            var script = new Script { ChunkTime = TimeSpan.FromSeconds(2) };
            var job = await fleet.PlanAsync(new() { Chunks = 8, Script = script, Verify = null });
            var victim = fleet.Nodes[0];
            job.Gate.Open();

            clock.Start();
            await Task.WhenAll(job.SubmitAsync(), Task.Delay(FreezeAfter));

            // True already, unless the machine is busy. A node that was frozen with no chunk would leave nothing to recover.
            await job.OccupiesAsync(victim);
            await victim.FreezeAsync();
            await job.FinishAsync();
            clock.Stop();
        });
        return [new("seconds", Math.Round(clock.Elapsed.TotalSeconds, 1), "at most 17.5")];
    }
}
