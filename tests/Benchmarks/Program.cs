using Muster.Benchmarks;
using Muster.FaultHarness;

IBenchmark[] all = [new Recovery(), new ReconcilerTick(), new Migration()];

var names = args.Where(argument => argument != "--json").ToList();
if (names.Except(all.Select(benchmark => benchmark.Name)).FirstOrDefault() is { } unknown)
{
    await Console.Error.WriteLineAsync(
        $"There is no scenario '{unknown}'. Choose from: {string.Join(", ", all.Select(b => b.Name))}.");
    return 2;
}

OrderedDictionary<string, IReadOnlyList<Figure>> results = [];
foreach (var benchmark in all.Where(benchmark => names.Count == 0 || names.Contains(benchmark.Name)))
{
    await Console.Error.WriteLineAsync($"Running {benchmark.Name}.");
    try
    {
        results[benchmark.Name] = await benchmark.RunAsync();
    }
    catch (ScenarioFailedException ex)
    {
        await Console.Error.WriteLineAsync($"{benchmark.Name} failed: {ex.Message}");
        return 1;
    }
}

Console.WriteLine(args.Contains("--json") ? Report.Json(results) : Report.Table(results));
return 0;
