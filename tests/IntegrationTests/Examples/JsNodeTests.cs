using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.LocalServers;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Examples;

/// <summary>The example shares no code with the server, so these also test docs/node-protocol.md.</summary>
public sealed class JsNodeTests(TestServers servers) : IDisposable
{
    private const int Seed = 42;

    private readonly ScratchFolder folder = new();

    [Theory]
    [InlineData(0)]
    [InlineData(300 * 1024)]
    public async Task A_job_gets_the_answer_that_its_samples_give_however_large_its_config(int padding)
    {
        var user = (await servers.NewOrganisationAsync()).Admin;
        await using var node = await JoinAsync(user);
        var config = new { padding = new string('x', padding), darts = 7 };

        var job = await RunAsync(user, config, iterations: 5001, chunkSize: 500);

        AssertMatchesSamples(job, config.darts);
        Assert.InRange(job.Result!.Metrics["pi"].Mean, Math.PI - 0.05, Math.PI + 0.05);
    }

    [Fact]
    public async Task Help_prints_the_usage()
    {
        await using var node = Start((await servers.NewOrganisationAsync()).Admin, "--help");

        await node.WaitForExitAsync();
        Assert.Contains("Usage: node src/main.js", node.Output);
    }

    [Fact]
    public async Task A_bad_config_fails_the_job_with_the_workloads_own_words()
    {
        var user = (await servers.NewOrganisationAsync()).Admin;
        await using var node = await JoinAsync(user);

        var job = await RunAsync(user, new { darts = "many" }, iterations: 10, chunkSize: 10);

        Assert.Equal(JobStatus.Failed, job.Status);
        Assert.Contains("darts must be a whole number", job.Error);
    }

    [Fact]
    public async Task A_stopped_node_hands_its_chunk_back_and_returns_under_the_same_private_key()
    {
        var user = (await servers.NewOrganisationAsync()).Admin;
        await using var node = await JoinAsync(user);
        await user.SubmitAsync(PiJob(new { darts = 1000 }, iterations: 1_000_000_000, chunkSize: 1_000_000_000));
        await WaitForChunkAsync(user);

        node.Send(Signal.SIGTERM);

        Assert.Equal(0, await node.WaitForExitAsync());
        var left = Assert.Single(await user.NodesAsync());
        Assert.Equal((NodeStatus.Offline, 0), (left.Status, left.Chunks));
        Assert.Empty(FilePermissions.OpenToOthers(folder.Path));
        await using var again = Start(user);
        await again.WaitForLineAsync($"Registered as {left.Id}");
    }

    [Fact]
    public async Task A_claimed_node_works_until_it_is_revoked()
    {
        var user = (await servers.NewOrganisationAsync()).Admin;
        await using var node = Start(user);
        var code = (await node.WaitForLineAsync("muster node claim")).Split(' ')[^1];
        await node.WaitForLineAsync("Connected.");

        var claimed = (await user.PostAsync("/api/nodes/claim", new ClaimNodeRequest(code))).As<NodeView>();
        AssertMatchesSamples(await RunAsync(user, new { }, iterations: 100, chunkSize: 50), darts: 1);
        await user.SendAsync(HttpMethod.Delete, $"/api/nodes/{claimed.Id}");

        Assert.Equal(1, await node.WaitForExitAsync());
        Assert.Contains("turned this node away", node.StandardError);
    }

    [Fact]
    public async Task The_node_resends_an_unanswered_result_and_reconnects_after_a_restart()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        var user = (await plane.NewOrganisationAsync()).Admin;
        await using var node = await JoinAsync(user);
        // With the config already fetched, the only call left to retry is the report.
        await RunAsync(user, new { }, iterations: 1, chunkSize: 1);

        node.Send(Signal.SIGSTOP);
        var job = await user.SubmitAsync(PiJob(new { }, iterations: 100, chunkSize: 100));
        await WaitForChunkAsync(user);
        await plane.StopServiceAsync("Sentinel");
        node.Send(Signal.SIGCONT);
        await node.WaitForLineAsync("Trying again");
        await plane.StartServiceAsync("Sentinel");
        AssertMatchesSamples(await user.FinishedAsync(job.Id), darts: 1);

        await plane.Beacon.RestartAsync();
        AssertMatchesSamples(await RunAsync(user, new { }, iterations: 200, chunkSize: 100), darts: 1);
    }

    public void Dispose() => folder.Dispose();

    private static object PiJob(object config, long iterations, long chunkSize) =>
        new { workload = "pi", config, iterations, chunkSize, seed = Seed };

    private static async Task<JobView> RunAsync(ApiUser user, object config, long iterations, long chunkSize) =>
        await user.FinishedAsync((await user.SubmitAsync(PiJob(config, iterations, chunkSize))).Id);

    private static Task WaitForChunkAsync(ApiUser user) =>
        Eventually.TrueAsync(async () => await user.NodesAsync() is [{ Chunks: 1 }]);

    private static void AssertMatchesSamples(JobView job, int darts)
    {
        Assert.True(job.Status is JobStatus.Completed, job.Error);
        var samples = Enumerable.Range(0, (int)job.Iterations)
            .Select(k => 4.0 * Enumerable.Range(0, darts).Count(dart => Hits(k, dart)) / darts)
            .ToList();
        var mean = samples.Average();
        var std = Math.Sqrt(samples.Sum(sample => (sample - mean) * (sample - mean)) / (samples.Count - 1));

        var pi = job.Result!.Metrics["pi"];
        Assert.Equal((job.Iterations, samples.Min(), samples.Max()), (job.Result.TotalIterations, pi.Min, pi.Max));
        Assert.Equal(mean, pi.Mean, tolerance: 1e-12);
        Assert.Equal(std, pi.Std, tolerance: 1e-12);
    }

    private static bool Hits(int k, int dart)
    {
        var random = SHA256.HashData(Encoding.UTF8.GetBytes($"{Seed}:{k}:{dart}"));
        var x = BinaryPrimitives.ReadUInt32BigEndian(random) / (double)(1L << 32);
        var y = BinaryPrimitives.ReadUInt32BigEndian(random.AsSpan(4)) / (double)(1L << 32);
        return (x * x) + (y * y) < 1;
    }

    private async Task<ChildProcess> JoinAsync(ApiUser user) => Start(user, "--join", await user.JoinTokenAsync());

    private ChildProcess Start(ApiUser user, params string[] options)
    {
        var example = Checkout.PathOf("examples/js-node");
        Assert.True(Directory.Exists(Path.Combine(example, "node_modules")), $"Run npm ci in {example}, as infra/test does.");
        string[] arguments = [Path.Combine(example, "src/main.js"), "--server", $"{user.Server}", .. options];
        return ChildProcess.Start("node", arguments, workingDirectory: folder.Path);
    }
}
