using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using Muster.Contracts.Nodes;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.LocalServers;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.Benchmarks.Rig;

/// <summary>
/// <c>muster up</c> as a user gets it, with every commit on disk. The fault tests' cluster would not do: it turns fsync off, and
/// puts its own proxies between the parts.
/// </summary>
internal sealed class OneMachine : IAsyncDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly Uri metrics = new($"http://127.0.0.1:{LoopbackPort.FindFree()}");
    private readonly List<Worker> workers = [];

    public ChildProcess Server { get; private set; } = null!;

    public ApiUser Admin { get; private set; } = null!;

    public string PathOf(string name) => folder.PathOf(name);

    /// <summary>Starts the server, on the same data each time.</summary>
    /// <returns>How long it took to be ready.</returns>
    public async Task<TimeSpan> StartAsync(int ownNodes = 0, Dictionary<string, string?>? settings = null)
    {
        await StopAsync();
        var clock = Stopwatch.StartNew();
        Server = ChildProcess.StartMuster(
            ["up", "--data", PathOf("data"), "--port", "0", "--nodes", $"{ownNodes}", "--metrics-port", $"{metrics.Port}"],
            settings);
        await Server.WaitForLineAsync("admin.json");
        var took = clock.Elapsed;
        var admin = JsonNode.Parse(await File.ReadAllTextAsync(PathOf("data/admin.json")))!;
        Admin = new(new((string)admin["url"]!), (string?)admin["token"]);
        return took;
    }

    /// <summary>Muster's own node, twice, each in a process with one slot. They are trusted, so no chunk runs twice.</summary>
    public async Task<IReadOnlyList<Worker>> StartTwoNodesAsync(bool sessions = false)
    {
        var token = await Admin.JoinTokenAsync();
        foreach (var name in new[] { "first", "second" })
        {
            var worker = new Worker(name, new Journal())
            {
                Settings =
                {
                    ["Node__Server"] = $"{Admin.Server}",
                    ["Node__JoinToken"] = token,
                    ["Node__Data"] = PathOf(name),
                    ["Node__Name"] = name,
                    ["Node__Slots"] = "1",
                    ["Node__ClockOffset"] = "0",
                    ["Node__Sessions"] = sessions ? "true" : null,
                },
            };
            workers.Add(worker);
            await worker.HealAsync();
            (await Admin.PostAsync($"/api/nodes/{worker.Id}/trust", new { })).As<NodeView>();
        }

        await Eventually.ReadAsync(Admin.NodesAsync, nodes => nodes.All(node => node.Status == NodeStatus.Online));
        return workers;
    }

    /// <summary>How many calls of clients the realtime server has passed on so far.</summary>
    public async Task<double> ProxyCallsAsync() => (await MetricsAsync("sentinel_proxy_latency_seconds_count"))[0];

    /// <summary>For each name, the sum of its series, all from one scrape.</summary>
    public async Task<double[]> MetricsAsync(params string[] names)
    {
        var lines = (await new ApiUser(metrics).GetAsync("/metrics")).Text.Split('\n');
        return Array.ConvertAll(names, name => lines
            .Where(line => line.StartsWith(name + '{', StringComparison.Ordinal))
            .Sum(line => double.Parse(line[(line.LastIndexOf('}') + 1)..].Trim().Split(' ')[0], CultureInfo.InvariantCulture)));
    }

    public async Task<ConnectionMultiplexer> ConnectToRedisAsync()
    {
        var settings = (await File.ReadAllLinesAsync(PathOf("data/redis/redis.conf")))
            .Select(line => line.Split(' ', 2))
            .ToLookup(words => words[0], words => words[^1]);
        return await ConnectionMultiplexer.ConnectAsync(
            $"127.0.0.1:{settings["port"].Single()},password={settings["requirepass"].Single()},allowAdmin=true");
    }

    /// <summary>One of the server's own processes, by a part of its command line.</summary>
    public async Task<int> FindProcessAsync(string text) => (await ProcessTable.FamilyOfAsync(Server.Id)).Last(process =>
        process.CommandLine.Contains(text, StringComparison.Ordinal)
        && !process.CommandLine.Contains("guard.sh", StringComparison.Ordinal)).Id;

    public async ValueTask DisposeAsync()
    {
        foreach (var worker in workers) await worker.DisposeAsync();
        await StopAsync();
        folder.Dispose();
    }

    private async Task StopAsync()
    {
        if (Server is null) return;

        await using (Server)
        {
            Server.Send(Signal.SIGTERM);
            await Server.WaitForExitAsync();
        }
    }
}
