using Muster.Benchmarks;
using Muster.Benchmarks.Rig;
using Muster.Benchmarks.Scenarios;

var names = args.Where(argument => argument != "--json").ToList();
string? peersFolder = null;
if (names.IndexOf("--peers") is >= 0 and var at)
{
    peersFolder = names.ElementAtOrDefault(at + 1);
    if (peersFolder is null || !File.Exists(Path.Combine(peersFolder, "run")))
    {
        await Console.Error.WriteLineAsync("--peers takes a folder that has a program named run.");
        return 2;
    }

    names.RemoveRange(at, 2);
}

var peers = new Peers(peersFolder);
IBenchmark[] all =
[
    new Throughput(peers), new Latency(peers), new Efficiency(), new Recovery(peers), new LargeFleet(), new Growth(),
    new Sessions(), new Footprint(), new ReconcilerTick(), new GatewayMemory(),
];
if (names.Except(all.Select(benchmark => benchmark.Name)).FirstOrDefault() is { } unknown)
{
    await Console.Error.WriteLineAsync(
        $"There is no scenario '{unknown}'. Choose from: {string.Join(", ", all.Select(b => b.Name))}.");
    return 2;
}

OrderedDictionary<string, IReadOnlyList<Figure>> results = [];
var failed = false;
foreach (var benchmark in all.Where(benchmark => names.Count == 0 || names.Contains(benchmark.Name)))
{
    await Console.Error.WriteLineAsync($"Running {benchmark.Name}.");
    try
    {
        var stolen = Usage.WatchStolenTime();
        results[benchmark.Name] = [.. await benchmark.RunAsync(), new("stolenPercent", stolen())];

        // So that a run which is stopped after half an hour has shown something.
        await Console.Error.WriteLineAsync(Report.Table(results.TakeLast(1).ToDictionary()));
    }
    catch (Exception ex) when (ex is not OutOfMemoryException)
    {
        await Console.Error.WriteLineAsync($"{benchmark.Name} failed: {ex.Message}");
        failed = true;
    }
}

Console.WriteLine(args.Contains("--json") ? Report.Json(results) : Report.Table(results));
return failed ? 1 : 0;
