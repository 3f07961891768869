using Microsoft.Extensions.Logging;
using Muster.Contracts;
using Muster.LocalServers;
using Muster.Node;

namespace Muster.Cli.Up;

/// <summary>Nodes in this process. They join through the Edge like any other, and keep their keys in the data folder.</summary>
internal sealed partial class LocalNodes : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly List<(WorkerNode Node, Task Run)> nodes = [];

    public LocalNodes(UpOptions options, Entrance entrance, string joinToken, EventLines log)
    {
        var folder = Path.Combine(options.DataFolder, "nodes");
        PrivateFiles.CreateFolder(folder);
        foreach (var (index, slots) in ShareCores(Environment.ProcessorCount, options.Nodes).Index())
        {
            var name = $"local-{index + 1}";
            var own = new NodeOptions
            {
                Server = new(entrance.Url),
                Fingerprint = entrance.Fingerprint,
                JoinToken = joinToken,
                DataFolder = Path.Combine(folder, name),
                Name = name,
                Slots = slots,
                Programs = new()
                {
                    Uploaded = options.Programs,
                    Unsandboxed = options.Unsandboxed,
                    Hidden = [options.DataFolder],
                },
                Sessions = options.Sessions,
                // Whatever address --host names, this traffic never leaves the machine.
                AllowHttp = true,
                IsBesideServer = true,
            };
            var logs = log.CreateFactory(name);
            var node = new WorkerNode(own, WorkerNode.BuiltInWorkloads, logs);
            nodes.Add((node, Task.Run(() => RunAsync(node, logs))));
        }
    }

    /// <summary>Waits until each node has connected or given up, and returns how many connected.</summary>
    public async Task<int> CountOnceSettledAsync(CancellationToken ct)
    {
        await Task.WhenAll(nodes.Select(each => Task.WhenAny(each.Node.Ready, each.Run))).WaitAsync(ct);
        return nodes.Count(each => each.Node.Ready.IsCompletedSuccessfully);
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(nodes.Select(each => each.Run));
        stop.Dispose();
    }

    /// <summary>Each node's slots: the cores, split as evenly as they go, and at least one.</summary>
    internal static IEnumerable<int> ShareCores(int cores, int nodes) =>
        Enumerable.Range(0, nodes).Select(index => Math.Clamp((cores + nodes - 1 - index) / nodes, 1, Limits.MaxSlots));

    // A node that an admin has revoked ends here. The server goes on without it.
    private async Task RunAsync(WorkerNode node, ILoggerFactory logs)
    {
        using (logs)
        {
            try
            {
                await node.RunAsync(stop.Token);
            }
            catch (Exception ex)
            {
                LogStopped(logs.CreateLogger<LocalNodes>(), ex is NodeException ? null : ex, ex.Message);
            }
        }
    }

    [LoggerMessage(Level = LogLevel.Error, Message = "This node has stopped: {Reason}")]
    private static partial void LogStopped(ILogger logger, Exception? unexpected, string reason);
}
