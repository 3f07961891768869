using System.Formats.Tar;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Node;
using Muster.Node.Programs;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Programs;

/// <summary>The part of a node that runs programs, with real processes, no server, and a clock that moves when told to.</summary>
internal sealed class ProgramBench : IDisposable
{
    /// <summary>The system's tools are found all the same, but bubblewrap is not.</summary>
    public const string PathWithoutBubblewrap = "/nowhere";

    private readonly Dictionary<string, byte[]> bundles = [];
    private ProgramHost? host;

    public ScratchFolder Folder { get; } = new();

    public FakeTimeProvider Time { get; } = new();

    public LogCapture Logs { get; } = new();

    public ProgramOptions Options { get; set; } = new() { Uploaded = true, SearchPath = "/usr/bin:/bin" };

    public string DataFolder => Folder.PathOf("node");

    public string Toml { get; set; } = "";

    /// <summary>A command that outlasts the test, and by which its process is found.</summary>
    public string Sleep { get; } = $"sleep 600.{Random.Shared.Next()}";

    /// <summary>Starts at first use, with the settings as they are then.</summary>
    public ProgramHost Host => host ??= Start();

    public static ChunkAssignment Chunk(long count = 1, int index = 0) =>
        new("id", Guid.Empty, "program", "hash", Seed: 42, index * count, count, ChunkIndex: index);

    public static Task<ChunkResult> RunAsync(
        IChunkRunner runner, ChunkAssignment? chunk = null, CancellationToken ct = default) =>
        Task.Factory.StartNew(
            () => runner.Run(chunk ?? Chunk(), ct),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default).WaitAsync(Eventually.Patience, CancellationToken.None);

    public async Task<IChunkRunner> UploadAsync(
        string[] command, string mode = "perChunk", object? config = null, params TarEntry[] files)
    {
        var archive = Tar.Of(files);
        bundles[Tar.Hash(archive)] = archive;
        var runner = (IFetchingRunner)Host.Workloads.Single(workload => workload.Name == "program")
            .Prepare(JsonSerializer.SerializeToUtf8Bytes(new { bundle = Tar.Hash(archive), command, mode, config }));
        Assert.True(await runner.FetchAsync(CancellationToken.None));
        return runner;
    }

    public Task<IChunkRunner> ScriptAsync(string script, string mode = "perChunk") => UploadAsync(["sh", "-c", script], mode);

    /// <summary>Runs a script that prints one line.</summary>
    public async Task<Dictionary<string, double>> MeansAsync(string script) =>
        (await RunAsync(await ScriptAsync(script))).Metrics.ToDictionary(metric => metric.Key, metric => metric.Value.Mean);

    public async Task<string> ErrorAsync(string script) =>
        (await Assert.ThrowsAsync<WorkloadException>(async () => await RunAsync(await ScriptAsync(script)))).Message;

    public Task SleepersAsync(int count) => Eventually.ReadAsync(
        async () => (await ProcessTable.ReadAsync()).Count(process => process.CommandLine == Sleep), found => found == count);

    public void Dispose()
    {
        host?.Dispose();
        Folder.Dispose();
    }

    private ProgramHost Start()
    {
        File.WriteAllText(Folder.PathOf("node.toml"), Toml);
        var options = new NodeOptions
        {
            Server = new("http://localhost"),
            DataFolder = DataFolder,
            Slots = 2,
            Time = Time,
            Programs = Options with { ConfigFile = Folder.PathOf("node.toml") },
        };
        using var logs = LoggerFactory.Create(logging => logging.AddProvider(Logs));
        return new(
            options, [], (hash, file, ct) => file.WriteAsync(bundles[hash], ct).AsTask(), logs.CreateLogger<ProgramHost>());
    }
}
