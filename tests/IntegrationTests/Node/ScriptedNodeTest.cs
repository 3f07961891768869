using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Muster.Node;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Node;

/// <summary>A node in this process, against a scripted server.</summary>
public abstract class ScriptedNodeTest : IAsyncLifetime
{
    private protected static readonly TimeSpan Never = TimeSpan.FromHours(1);
    private protected static readonly TimeSpan Brief = TimeSpan.FromMilliseconds(20);

    /// <summary>No timer makes a call, so each has the cause that the test gave it. A test changes the one it is about.</summary>
    private protected static readonly NodeTimings Quiet = new()
    {
        Heartbeat = Never,
        Resync = Never,
        Batching = Never,
        HandBack = Never,
        CallTimeout = Never,
        StopDeadline = Brief,
        Retry = new(Brief, Brief),
    };

    private protected ScriptedControlPlane Plane { get; private set; } = null!;

    private protected ScratchFolder Scratch { get; } = new();

    private protected GatedWorkload Workload { get; } = new();

    private protected CancellationTokenSource Stop { get; } = new();

    private protected RecordedLog Log { get; } = new();

    private protected WorkerNode Node { get; private set; } = null!;

    private protected string DataFolder => Scratch.PathOf("node data");

    private protected bool IsMarkedConnected => File.Exists(Path.Combine(DataFolder, "connected"));

    private Task Run { get; set; } = Task.CompletedTask;

    public async ValueTask InitializeAsync() => Plane = await ScriptedControlPlane.StartAsync();

    public async ValueTask DisposeAsync()
    {
        await Stop.CancelAsync();
        await Task.WhenAny(Run).WaitAsync(Eventually.Patience);
        await Plane.DisposeAsync();
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected void Start(int slots = 1, NodeTimings? timings = null) => Start(new NodeOptions
    {
        Server = Plane.Server.Url,
        DataFolder = DataFolder,
        Name = "attic",
        JoinToken = "mjt_secret",
        Slots = slots,
        Timings = timings ?? Quiet,
    });

    private protected void Start(NodeOptions options)
    {
        Node = new WorkerNode(options, [Workload], Log);
        Run = Node.RunAsync(Stop.Token);
    }

    private protected Task EndAsync() => Run.WaitAsync(Eventually.Patience);

    private protected async Task<string> FailureAsync() => (await Assert.ThrowsAsync<NodeException>(EndAsync)).Message;
}

internal sealed class RecordedLog : ILoggerFactory, ILogger
{
    public ConcurrentQueue<string> Lines { get; } = new();

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        Lines.Enqueue(formatter(state, exception));

    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }
}
