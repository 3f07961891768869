using Microsoft.Extensions.Logging;
using Muster.Contracts.Tls;
using Muster.Node;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Stack;

/// <summary>Muster's own node, in this process. Disposing it stops it gracefully.</summary>
public sealed class RunningNode : IAsyncDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly CancellationTokenSource stop = new();
    private readonly ILoggerFactory logs;

    public RunningNode(Uri server, string? joinToken, int slots = 1, params IWorkload[] workloads)
        : this(server, joinToken, fingerprint: null, slots, workloads)
    {
    }

    public RunningNode(Uri server, string? joinToken, Fingerprint? fingerprint, int slots = 1, params IWorkload[] workloads)
        : this(
            data => new()
            {
                Server = server,
                JoinToken = joinToken,
                Fingerprint = fingerprint,
                DataFolder = data,
                Name = "worker",
                Slots = slots,
            },
            workloads)
    {
    }

    /// <param name="options">Is given the data folder.</param>
    public RunningNode(Func<string, NodeOptions> options, params IWorkload[] workloads)
    {
        logs = LoggerFactory.Create(logging => logging.AddProvider(Logs));
        Node = new WorkerNode(options(folder.Path), workloads.Length > 0 ? workloads : WorkerNode.BuiltInWorkloads, logs);
        Running = Node.RunAsync(stop.Token);
    }

    public LogCapture Logs { get; } = new();

    public WorkerNode Node { get; }

    public Task Running { get; }

    public async Task StopAsync()
    {
        await stop.CancelAsync();
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        stop.Dispose();
        logs.Dispose();
        folder.Dispose();
    }
}
