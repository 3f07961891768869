using Microsoft.Extensions.Logging;
using Muster.Node.Connection;
using Muster.Node.Sandbox;
using Muster.Node.Sessions.Processes;
using Muster.Node.Sessions.Snapshots;
using Muster.Node.Sessions.Sync;
using Muster.Node.Sessions.Tools;

namespace Muster.Node.Sessions;

/// <summary>The node as a host of sessions. It is silent until the first <see cref="SyncNow"/>, when the node is known.</summary>
internal sealed partial class SessionHost : IAsyncDisposable
{
    private readonly CancellationTokenSource stopping;
    private readonly SyncSignal signal;
    private readonly ProcessSandbox sandbox;
    private readonly PoolChecks checks;
    private readonly ToolRelay relay;
    private readonly Task running;

    public SessionHost(NodeOptions options, ServerHttp http, ILoggerFactory logs, CancellationToken stop)
    {
        if (OperatingSystem.IsWindows()) throw new NodeException("Sessions run on Linux and macOS. On Windows, use WSL.");

        var logger = logs.CreateLogger<SessionHost>();
        var data = Path.GetFullPath(options.DataFolder);
        var folder = Path.Combine(data, "sessions");
        Launcher launcher;
        try
        {
            sandbox = new(options.Programs.MachineOf(data), Path.Combine(Folders.CreatePrivate(folder), "running"));
            launcher = new(sandbox, Folders.CreatePrivate(Path.Combine(folder, "marks")), options);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new NodeException($"Cannot use {folder}: {ex.Message}", ex);
        }

        var ownerOnly = sandbox.WhyNotIsolated is not null && !options.Programs.Unsandboxed;
        if (sandbox.WhyNotIsolated is not { } reason) LogSandboxed(logger, options.Sessions!.Capacity);
        else if (ownerOnly) LogOwnerOnly(logger, reason);
        else LogUnsandboxed(logger, reason);

        stopping = CancellationTokenSource.CreateLinkedTokenSource(stop);
        signal = new(options.Time);
        relay = new(http, options);
        var archiver = new Archiver(launcher, new(http, options), folder);
        var services = new RuntimeServices(
            options, http, launcher, archiver, relay, logs.CreateLogger<Runtime>(), stopping.Token);
        var runtimes = new RuntimeTable(folder, services, signal);
        checks = new(launcher, stopping.Token);
        var calls = new CallDesk(runtimes, checks, signal);
        running = new SyncLoop(options, ownerOnly, http, runtimes, calls, signal, logs.CreateLogger<SyncLoop>())
            .RunAsync(stopping.Token);
    }

    public void SyncNow() => signal.Raise(Urgency.Heard);

    /// <summary>Stops every runtime and tells the server, as far as it can be reached in time.</summary>
    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        try
        {
            await running;
        }
        finally
        {
            await relay.DisposeAsync();
            checks.Dispose();
            sandbox.Dispose();
            stopping.Dispose();
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Up to {Capacity} sessions can run here, in a sandbox")]
    private static partial void LogSandboxed(ILogger logger, int capacity);

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "There is no sandbox, because {Reason}. Any member's session can do all that this account can")]
    private static partial void LogUnsandboxed(ILogger logger, string reason);

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "There is no sandbox, because {Reason}. Without --unsandboxed, this node hosts sessions only for its owner")]
    private static partial void LogOwnerOnly(ILogger logger, string reason);
}
