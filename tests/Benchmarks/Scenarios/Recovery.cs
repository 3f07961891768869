using System.Text.Json;
using Muster.Benchmarks.Rig;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Eight chunks of 2 s on two one-slot nodes, one of which freezes after 1 s. The other alone would need 16 s.</summary>
internal sealed class Recovery(Peers peers) : IBenchmark
{
    private const int Chunks = 8;

    private static readonly TimeSpan ChunkTime = TimeSpan.FromSeconds(2);

    public string Name => "recovery";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        var (own, others) = await peers.CompareAsync(Name, "seconds", MeasureAsync, rounds: 1);
        return
        [
            new("seconds", Math.Round(own, 1), "at most 17.5"),
            .. others.Select(peer => new Figure($"{peer.Name.ToLowerInvariant()}Seconds", peer.Value)),
            .. others.Select(peer => new Figure($"ratioTo{peer.Name}", Math.Round(own / peer.Value, 2))),
        ];
    }

    private static async Task<double> MeasureAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        var victim = (await machine.StartTwoNodesAsync())[0];
        var submitter = new Submitter(machine.Admin);
        await submitter.RunEmptyChunksAsync(Chunks);

        var folder = Directory.CreateDirectory(machine.PathOf("runs")).FullName;
        new Gate(folder).Open();
        var config = new ScriptedConfig(folder, ChunkSize: 1, new() { ChunkTime = ChunkTime }, JsonElement.Parse("{}"));
        var job = submitter.RunAsync(
            Submitter.EmptyChunks(Chunks) with { Config = JsonSerializer.SerializeToElement(config, JsonSerializerOptions.Web) });

        // A node that was frozen with no chunk would leave nothing to recover.
        await Task.Delay(ChunkTime / 2);
        await Eventually.TrueAsync(
            () => new RunLog(folder).Read().Any(run => run.Node == victim.Name && run.State == RunState.Running));
        await victim.FreezeAsync();

        var (took, result) = await job;
        Submitter.CheckEmpty(result, Chunks);
        return took.TotalSeconds;
    }
}
