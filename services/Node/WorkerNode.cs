using Microsoft.Extensions.Logging;
using Muster.Node.Chunks;
using Muster.Node.Connection;
using Muster.Node.Identity;
using Muster.Node.Programs;
using Muster.Node.Sessions;
using Muster.Node.Workloads;
using Muster.Node.Workloads.Combat;

namespace Muster.Node;

/// <summary>A whole node, which may share its process with others. An instance runs once.</summary>
public sealed partial class WorkerNode(NodeOptions options, IReadOnlyList<IWorkload> workloads, ILoggerFactory logs)
{
    private readonly ILogger logger = logs.CreateLogger<WorkerNode>();
    private readonly TaskCompletionSource<Guid> ready = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public static IReadOnlyList<IWorkload> BuiltInWorkloads { get; } = [new CombatWorkload()];

    /// <summary>The node's id, once its first call is answered. Fails or is cancelled if the run ends first.</summary>
    public Task<Guid> Ready => ready.Task;

    /// <summary>Works until it is stopped or its time is up, then delivers what it has finished, leaves, and returns.</summary>
    /// <exception cref="NodeException">The node cannot start, or the server has turned it away.</exception>
    public async Task RunAsync(CancellationToken stop)
    {
        var left = options.Until - options.Time.GetUtcNow();
        using var deadline = new CancellationTokenSource(
            left < TimeSpan.Zero ? TimeSpan.Zero : left ?? Timeout.InfiniteTimeSpan, options.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stop, deadline.Token);
        try
        {
            await AssembleAndRunAsync(either.Token);
            ready.TrySetCanceled(stop);
        }
        catch (Exception ex)
        {
            ready.TrySetException(ex);
            throw;
        }
    }

    private async Task AssembleAndRunAsync(CancellationToken stop)
    {
        options.Validate();
        using var folder = DataFolder.Open(options.DataFolder, logs.CreateLogger<DataFolder>());
        if (options.Until is { } until) LogDeadline(until);
        using var key = folder.LoadOrCreateKey();
        using var http = new ServerHttp(options, key, logs);
        var rpc = new ServerRpc(options.Time);
        using var configs = new ConfigSource(rpc, http, options, logs.CreateLogger<ConfigSource>());
        using var doorbell = new Doorbell(options.Time);
        using var programs = new ProgramHost(
            options, [.. workloads.Select(w => w.Name)], http.DownloadBundleAsync, logs.CreateLogger<ProgramHost>());
        IWorkload[] offered = [.. workloads, .. programs.Workloads];
        using var runners = new RunnerCache(offered, configs.FetchAsync);
        await using var workers = new WorkerPool(options, runners, doorbell.Ring, logs.CreateLogger<WorkerPool>());
        await using var sessions = options.Sessions is null ? null : new SessionHost(options, http, logs, stop);

        var dialer = new Dialer(options, [.. offered.Select(w => w.Name)], programs.OwnerOnly, http, logs.CreateLogger<Dialer>());
        var conversation = new Conversation(options, rpc, workers, doorbell, SyncSessions, logs.CreateLogger<Conversation>());
        var loop = new ConnectionLoop(options, dialer, conversation, workers, logs.CreateLogger<ConnectionLoop>());
        await loop.RunAsync(OnConnectedChanged, stop);

        void SyncSessions() => sessions?.SyncNow();

        void OnConnectedChanged(bool connected)
        {
            folder.MarkConnected(connected);
            if (!connected) return;
            SyncSessions();
            ready.TrySetResult(dialer.NodeId);
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "This node will stop at {Until:yyyy-MM-dd HH:mm zzz}")]
    private partial void LogDeadline(DateTimeOffset until);
}
