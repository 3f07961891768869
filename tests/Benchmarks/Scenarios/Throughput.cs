using Muster.Benchmarks.Rig;
using Muster.Contracts.Jobs;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Empty chunks, each leased and acknowledged on its own, from the submit to the stored result.</summary>
internal sealed class Throughput(Peers peers) : IBenchmark
{
    private const int Chunks = 200_000;
    private const int PublishedChunks = 20_000;

    /// <summary>A connection may make 100 calls a second, so one publish for each chunk needs many.</summary>
    private const int PublishingNodes = 200;

    public string Name => "throughput";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        List<Figure> figures = [.. await InBatchesAsync()];
        figures.Add(new("publishedChunksPerSecond", Math.Round(await ByPublishingAsync())));
        return figures;
    }

    private static async Task<double> ByPublishingAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        await using var fleet = new SimulatedFleet(machine.Admin, chunkTime: TimeSpan.Zero);
        await fleet.StartAsync(PublishingNodes);
        var submitter = new Submitter(machine.Admin);
        await submitter.RunEmptyChunksAsync(PublishedChunks, VerifyMode.None);
        return PublishedChunks / (await submitter.RunEmptyChunksAsync(PublishedChunks, VerifyMode.None)).TotalSeconds;
    }

    private async Task<IEnumerable<Figure>> InBatchesAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        await machine.StartTwoNodesAsync();
        var submitter = new Submitter(machine.Admin);
        await submitter.RunEmptyChunksAsync(2 * Chunks);

        List<double> callRates = [];
        var (own, others) = await peers.CompareAsync(Name, "tasks_per_s", async () =>
        {
            var callsBefore = await machine.ProxyCallsAsync();
            var seconds = (await submitter.RunEmptyChunksAsync(Chunks)).TotalSeconds;
            callRates.Add((await machine.ProxyCallsAsync() - callsBefore) / seconds);
            return Chunks / seconds;
        });
        return
        [
            new("chunksPerSecond", Math.Round(own)),
            new("callsPerSecond", Math.Round(callRates.Median()), "under 12,000"),
            .. others.Select(peer => new Figure($"{peer.Name.ToLowerInvariant()}PerSecond", peer.Value)),
            .. others.Select(peer =>
                new Figure($"ratioTo{peer.Name}", Math.Round(own / peer.Value, 2), peer.Name == "Bullmq" ? "at least 4" : "")),
        ];
    }
}
