using System.Globalization;
using System.Text.Json.Nodes;
using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>Other task queues, measured by a program whose <c>run PEER SCENARIO</c> prints one JSON object.</summary>
/// <param name="folder">Where that program is; null to measure Muster alone.</param>
internal sealed class Peers(string? folder)
{
    private static readonly string[] Names = ["Bullmq", "Dask", "Celery", "Hangfire"];
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(20);

    /// <summary>Takes turns with the peers, so that a machine which slows down favours nobody.</summary>
    /// <param name="field">The figure in a peer's answer that matches Muster's own.</param>
    /// <returns>Muster's median, and each peer's.</returns>
    public async Task<(double Own, IReadOnlyList<(string Name, double Value)> Others)> CompareAsync(
        string scenario, string field, Func<Task<double>> measureOwn, int rounds = 3)
    {
        List<double> own = [];
        List<(string Name, double Value)> others = [];
        for (var round = 0; round < rounds; round++)
        {
            own.Add(await measureOwn());
            foreach (var name in folder is null ? [] : Names) others.Add((name, await RunAsync(name, scenario, field)));
        }

        return (own.Median(), [.. others.GroupBy(run => run.Name, run => run.Value, (name, runs) => (name, runs.Median()))]);
    }

    private async Task<double> RunAsync(string name, string scenario, string field)
    {
        await using var peer = ChildProcess.Start(Path.Combine(folder!, "run"), [name.ToLowerInvariant(), scenario]);

        // One that gave up says ">75". That counts as 75, in its favour.
        return await peer.WaitForExitAsync(Patience) == 0
            ? double.Parse($"{JsonNode.Parse(peer.StandardOutput)![field]}".TrimStart('>'), CultureInfo.InvariantCulture)
            : throw new InvalidOperationException($"{name} could not be measured: {peer.Output}");
    }
}
