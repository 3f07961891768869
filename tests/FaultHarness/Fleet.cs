using System.Collections.Concurrent;
using System.Globalization;
using Dapper;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;
using Xunit;

namespace Muster.FaultHarness;

/// <summary>One organisation of a cluster: its admin, its nodes, and the jobs of the scenario that is running.</summary>
public sealed class Fleet(Cluster cluster, Guid id, ApiUser admin, string folder) : IAsyncDisposable
{
    private static readonly ConcurrentDictionary<string, JobResult> UndisturbedResults = [];

    private readonly List<Worker> nodes = [];
    private readonly List<Job> jobs = [];
    private string? joinToken;

    public Cluster Cluster => cluster;

    public Guid Id => id;

    public ApiUser Admin => admin;

    public IReadOnlyList<Worker> Nodes => nodes;

    public IReadOnlyList<Job> Jobs => jobs;

    /// <summary>A node that is not started yet, so that its settings can still be changed.</summary>
    public async Task<Worker> AddNodeAsync(int slots = 1, TimeSpan clockOffset = default)
    {
        joinToken ??= (await PostAsync("/api/join-tokens", new { })).As<CreatedJoinToken>().Token;
        var name = $"node-{nodes.Count + 1}";
        var node = new Worker(name, cluster.Journal)
        {
            Settings =
            {
                ["Node__Server"] = admin.Server.ToString(),
                ["Node__JoinToken"] = joinToken,
                ["Node__Data"] = Path.Combine(folder, name),
                ["Node__Name"] = name,
                ["Node__Slots"] = slots.ToString(CultureInfo.InvariantCulture),
                ["Node__ClockOffset"] = clockOffset.ToString(),
            },
        };
        foreach (var (variable, value) in ClusterOptions.Runtime) node.Settings[variable] = value;
        nodes.Add(node);
        return node;
    }

    /// <summary>One more node, which hosts sessions, is trusted, and has synced.</summary>
    public async Task<Worker> StartHostAsync()
    {
        var node = await AddNodeAsync();
        node.Settings["Node__Sessions"] = "true";
        await node.HealAsync();
        await PostAsync($"/api/nodes/{node.Id}/trust", new { });

        await using var postgres = await cluster.ConnectToPostgresAsync();
        await Wait.UntilAsync(
            () =>
                postgres.ExecuteScalarAsync<bool>(
                    "SELECT EXISTS (SELECT FROM muster.hosts WHERE node_id = @Id)", new { node.Id }));
        return node;
    }

    public async Task StartNodesAsync(int count)
    {
        for (var i = 0; i < count; i++) await AddNodeAsync();
        await HealAsync();
    }

    /// <summary>Thaws or starts every node, and returns once all are online.</summary>
    public async Task HealAsync()
    {
        await Task.WhenAll(nodes.Select(node => node.HealAsync()));
        await Task.WhenAll(nodes.Select(node => NodeAsync(node, view => view.Status == NodeStatus.Online)));
    }

    /// <summary>Waits until the API's view of a node satisfies <paramref name="condition"/>.</summary>
    public Task NodeAsync(Worker node, Func<NodeView, bool> condition) => Wait.ForAsync<Page<NodeView>>(
        admin, "/api/nodes", page => page.Items.Any(view => view.Id == node.Id && condition(view)), $"{node} as wanted");

    public async Task<IReadOnlyList<NodeView>> ViewsAsync() =>
        (await Wait.ForAsync<Page<NodeView>>(admin, "/api/nodes", _ => true)).Items;

    public Task DeclaredDeadAsync(Worker node) => NodeAsync(node, view => view.Status == NodeStatus.Offline);

    /// <summary>
    /// A job that is not submitted yet. Its undisturbed twin runs now on the cluster's own fleet, unless one has before, so
    /// call this ahead of the fault.
    /// </summary>
    public async Task<Job> PlanAsync(JobSpec? spec = null)
    {
        spec ??= new();
        if (!UndisturbedResults.TryGetValue(spec.Numbers, out var expected))
        {
            var twin = (await cluster.Fleet.PostAsync("/api/jobs", spec.Undisturbed)).As<JobView>();
            twin = await Wait.ForAsync<JobView>(cluster.Fleet.Admin, $"/api/jobs/{twin.Id}", job => job.Status.IsFinished());
            Assert.True(twin.Result is not null, $"The undisturbed run failed: {twin.Error}");
            expected = UndisturbedResults[spec.Numbers] = twin.Result;
        }

        var job = new Job(
            this, spec, expected, Directory.CreateDirectory(Path.Combine(folder, $"job-{Guid.NewGuid():N}")).FullName);
        jobs.Add(job);
        return job;
    }

    /// <summary>Submits a job whose gate is shut.</summary>
    public async Task<Job> SubmitAsync(JobSpec? spec = null)
    {
        var job = await PlanAsync(spec);
        await job.SubmitAsync();
        return job;
    }

    /// <summary>
    /// A job in mid-run: a third of its chunks are accepted, and every node is in one that cannot end until allowed to.
    /// </summary>
    public async Task<Job> StartJobAsync(JobSpec? spec = null)
    {
        var job = await SubmitAsync(spec);
        await job.AdvanceAsync(job.Spec.Chunks / 3);
        await job.OccupiesAsync([.. nodes.Where(node => node.ProcessId is not null)]);
        return job;
    }

    /// <summary>Posts under one idempotency key until the server is there to answer.</summary>
    public async Task<Answer> PostAsync(string path, object body, string? idempotencyKey = null)
    {
        var header = ("Idempotency-Key", idempotencyKey ?? $"{Guid.NewGuid()}");
        return (await Wait.ForAsync(
            () => Wait.TryAsync(admin.PostAsync(path, body, header)), answer => answer is { Status: not 503 }))!;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var node in nodes) await node.DisposeAsync();
    }

    internal async Task StopNodesAsync()
    {
        var running = nodes.Where(node => node.ProcessId is not null).ToList();
        foreach (var node in running) node.Thaw();
        Assert.All(await Task.WhenAll(running.Select(node => node.StopAsync())), exitCode => Assert.Equal(0, exitCode));
    }

    /// <summary>The jobs of a scenario that failed are let go, so that they hold no slot in the next one.</summary>
    internal void ForgetJobs()
    {
        foreach (var job in jobs) job.Gate.Open();
        jobs.Clear();
    }
}
