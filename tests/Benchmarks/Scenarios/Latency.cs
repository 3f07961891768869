using Muster.Benchmarks.Rig;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Jobs of one empty chunk, one after another, from the submit to the stored result.</summary>
internal sealed class Latency(Peers peers) : IBenchmark
{
    private const int RoundTrips = 200;
    private const int WarmUp = 1500;

    /// <summary>A node makes 85 calls a second. Jobs that start closer together than this would find it busy, not idle.</summary>
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(12.5);

    public string Name => "latency";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        await machine.StartTwoNodesAsync();
        var submitter = new Submitter(machine.Admin);
        await MeasureAsync(submitter, WarmUp);

        List<double> all = [];
        var (own, others) = await peers.CompareAsync(Name, "p50_ms", async () =>
        {
            var round = await MeasureAsync(submitter, RoundTrips);
            all.AddRange(round);
            return round.Median();
        });
        return
        [
            new("p50Milliseconds", Math.Round(own, 1)),
            new("p99Milliseconds", Math.Round(all.Percentile(99), 1)),
            .. others.Select(peer => new Figure($"{peer.Name.ToLowerInvariant()}P50Milliseconds", peer.Value)),
            .. others.Select(peer =>
                new Figure($"ratioTo{peer.Name}", Math.Round(own / peer.Value, 2), peer.Name == "Dask" ? "at most 1" : "")),
        ];
    }

    private static async Task<List<double>> MeasureAsync(Submitter submitter, int count)
    {
        List<double> milliseconds = [];
        while (milliseconds.Count < count)
        {
            var took = await submitter.RunEmptyChunksAsync(1);
            milliseconds.Add(took.TotalMilliseconds);

            // A timer would add up to 4 ms.
            if (took < Spacing) Thread.Sleep((int)Math.Ceiling((Spacing - took).TotalMilliseconds));
        }

        return milliseconds;
    }
}
