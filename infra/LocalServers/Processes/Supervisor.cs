using System.ComponentModel;
using Microsoft.Extensions.Logging;

namespace Muster.LocalServers.Processes;

/// <summary>Keeps one server running on one loopback port. Calls to stop and restart it must not overlap.</summary>
public sealed partial class Supervisor : IAsyncDisposable
{
    /// <summary>A start can lose a race for its port, or meet the last processes of a server that was killed.</summary>
    private const int StartAttempts = 5;

    /// <summary>Long enough for PostgreSQL to replay its log after a crash, on a slow disk.</summary>
    private static readonly TimeSpan ReadyDeadline = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan ProbeInterval = TimeSpan.FromMilliseconds(25);

    private readonly ServerDefinition server;
    private readonly bool restartsOnExit;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private volatile GuardedProcess? current;
    private (CancellationTokenSource Stop, Task Done)? watch;

    private Supervisor(ServerDefinition server, bool restartsOnExit, TimeProvider time, ILogger logger) =>
        (this.server, this.restartsOnExit, this.time, this.logger) = (server, restartsOnExit, time, logger);

    public int Port { get; private set; }

    public int? ProcessId => current is { Exited.IsCompleted: false } process ? process.Id : null;

    /// <summary>Returns once the server is ready, on a port that was free.</summary>
    public static async Task<Supervisor> StartAsync(
        ServerDefinition server, bool restartsOnExit, TimeProvider time, ILogger logger, CancellationToken ct)
    {
        var supervisor = new Supervisor(server, restartsOnExit, time, logger);
        await supervisor.StartAsync(LoopbackPort.FindFree, ct);
        return supervisor;
    }

    public async Task RestartAsync(CancellationToken ct)
    {
        await StopAsync();
        await StartAsync(() => Port, ct);
    }

    public async Task StopAsync()
    {
        if (watch is var (stop, done))
        {
            watch = null;
            await stop.CancelAsync();
            await done.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            stop.Dispose();
        }

        await ReleaseCurrentAsync();
    }

    public async ValueTask DisposeAsync() => await StopAsync();

    private async Task StartAsync(Func<int> choosePort, CancellationToken ct)
    {
        var delay = TimeSpan.Zero;
        for (var attempt = 1; current is null; attempt++)
        {
            await Task.Delay(delay, time, ct);
            delay = RestartPolicy.NextDelay(delay, ranFor: TimeSpan.Zero);
            Port = choosePort();
            if (await TryLaunchAsync(ct) is { } failure && attempt == StartAttempts) throw new LocalServerException(failure);
        }

        if (restartsOnExit)
        {
            var stop = new CancellationTokenSource();
            watch = (stop, RestartOnExitAsync(stop.Token));
        }
    }

    private async Task RestartOnExitAsync(CancellationToken ct)
    {
        var delay = TimeSpan.Zero;
        while (true)
        {
            var since = time.GetTimestamp();
            if (current is { } process)
            {
                LogExited(server.Name, await process.Exited.WaitAsync(ct));
                await ReleaseCurrentAsync();
            }

            delay = RestartPolicy.NextDelay(delay, time.GetElapsedTime(since));
            await Task.Delay(delay, time, ct);
            try
            {
                if (await TryLaunchAsync(ct) is { } failure) LogRestartFailed(failure);
                else LogRestarted(server.Name, Port);
            }
            catch (Exception ex) when (ex is LocalServerException or IOException or UnauthorizedAccessException or Win32Exception)
            {
                LogRestartFailed($"{server.Name} did not start: {ex.Message}");
            }
        }
    }

    /// <summary>Returns null once the server is ready, or else why it ended before that.</summary>
    private async Task<string?> TryLaunchAsync(CancellationToken ct)
    {
        var saidReady = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var process = await GuardedProcess.StartAsync(await server.PrepareAsync(Port, ct), line =>
        {
            LogOutput(server.Name, line);
            if (server.ReadyText is { } text && line.Contains(text, StringComparison.OrdinalIgnoreCase)) saidReady.TrySetResult();
        });
        try
        {
            var ready = server.ReadyText is null ? WaitForOpenPortAsync(process) : saidReady.Task;
            if (await Task.WhenAny(process.Exited, ready).WaitAsync(ReadyDeadline, time, ct) == process.Exited)
            {
                return $"{server.Name} did not start (exit code {await process.Exited}). It said:\n{process.LastOutput}";
            }

            current = process;
            return null;
        }
        catch (TimeoutException ex)
        {
            throw new LocalServerException(
                $"{server.Name} was not ready after {ReadyDeadline.TotalMinutes} minutes. It said:\n{process.LastOutput}", ex);
        }
        finally
        {
            if (current != process) await process.DisposeAsync();
        }
    }

    private async Task WaitForOpenPortAsync(GuardedProcess process)
    {
        while (!process.Exited.IsCompleted && !await LoopbackPort.IsOpenAsync(Port)) await Task.Delay(ProbeInterval, time);
    }

    private async Task ReleaseCurrentAsync()
    {
        if (Interlocked.Exchange(ref current, null) is { } process) await process.DisposeAsync();
    }

    [LoggerMessage(Level = LogLevel.Debug, Message = "{Server}: {Line}")]
    private partial void LogOutput(string server, string line);

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Server} ended with exit code {ExitCode}; starting it again")]
    private partial void LogExited(string server, int exitCode);

    [LoggerMessage(Level = LogLevel.Information, Message = "{Server} is back on port {Port}")]
    private partial void LogRestarted(string server, int port);

    [LoggerMessage(Level = LogLevel.Error, Message = "{Failure}")]
    private partial void LogRestartFailed(string failure);
}
