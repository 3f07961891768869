using Muster.Benchmarks.Rig;

namespace Muster.Benchmarks.Scenarios;

/// <summary>A job of a million empty chunks against one of a hundred thousand. Memory is each process's peak so far.</summary>
internal sealed class Growth : IBenchmark
{
    private const int Small = 100_000;
    private const int Large = 1_000_000;

    public string Name => "growth";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        await machine.StartTwoNodesAsync();
        await using var submitter = await Submitter.ConnectAsync(machine.Admin);
        var redis = await machine.FindProcessAsync("redis-server");
        await submitter.RunEmptyChunksAsync(2 * Small);

        List<Figure> figures = [];
        var (small, large) = (await MeasureAsync(Small, "Small"), await MeasureAsync(Large, "Large"));
        return [new("timePerChunkRatio", Math.Round(large / small, 2), "at most 1.2"), .. figures];

        async Task<TimeSpan> MeasureAsync(int chunks, string size)
        {
            var took = await submitter.RunEmptyChunksAsync(chunks);
            figures.Add(new($"servicesAfter{size}Megabytes", Usage.PeakMegabytes(machine.Server.Id)));
            figures.Add(new($"redisAfter{size}Megabytes", Usage.PeakMegabytes(redis)));
            return took * Large / chunks;
        }
    }
}
