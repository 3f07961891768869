using Microsoft.Extensions.Logging;
using Muster.Contracts;
using Muster.Node.Workloads;

namespace Muster.Node.Chunks;

/// <summary>
/// Runs the <see cref="ChunkLedger"/>'s chunks, on a low-priority thread for each slot. They are not the thread pool's, so
/// however busy they are, the node's calls go out.
/// </summary>
internal sealed partial class WorkerPool : IAsyncDisposable
{
    /// <summary>A workload that ignores cancellation for longer is left behind.</summary>
    private static readonly TimeSpan JoinTimeout = TimeSpan.FromSeconds(1);

    private readonly object _gate = new();
    private readonly Dictionary<HeldChunk, CancellationTokenSource> _running = [];
    private readonly ChunkLedger _ledger;
    private readonly Thread[] _threads;
    private readonly TimeProvider _time;
    private readonly Action _onReportDue;
    private readonly ILogger _logger;
    private bool _stopped;

    /// <param name="onReportDue">Called when <see cref="ChunkLedger.ReportDueAt"/> changes; not for every chunk.</param>
    public WorkerPool(NodeOptions options, RunnerCache runners, Action onReportDue, ILogger<WorkerPool> logger)
    {
        (_time, _onReportDue, _logger) = (options.Time, onReportDue, logger);
        _ledger = new ChunkLedger(options.Slots, options.Timings, runners.For);
        runners.Prepared += () => Update(_ => { });
        _threads = [.. Enumerable.Range(0, options.Slots).Select(_ => new Thread(Work) { Name = "muster-worker" })];
        foreach (var thread in _threads)
        {
            thread.IsBackground = true;
            thread.Start();
        }
    }

    public T Read<T>(Func<ChunkLedger, T> read)
    {
        lock (_gate) return read(_ledger);
    }

    /// <summary>Changes the ledger, and brings the threads into line with it.</summary>
    public T Update<T>(Func<ChunkLedger, T> change)
    {
        lock (_gate)
        {
            var result = change(_ledger);
            foreach (var (chunk, cancellation) in _running)
            {
                // Not Cancel, which would run a workload's callbacks under the lock.
                if (_stopped || chunk.State is not ChunkState.Running) _ = cancellation.CancelAsync();
            }

            for (var i = 0; i < _ledger.Startable; i++) Monitor.Pulse(_gate);
            return result;
        }
    }

    public void Update(Action<ChunkLedger> change) => Update(ledger =>
    {
        change(ledger);
        return true;
    });

    /// <summary>Interrupts the running chunks, which are not reported, and starts no more.</summary>
    public void Stop() => Update(_ =>
    {
        _stopped = true;
        Monitor.PulseAll(_gate);
    });

    public async ValueTask DisposeAsync()
    {
        Stop();
        await Task.Factory.StartNew(
            () => Array.TrueForAll(_threads, thread => thread.Join(JoinTimeout)),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
    }

    private void Work()
    {
        if (!LowPriority.ApplyToThisThread() && Thread.CurrentThread == _threads[0]) LogNormalPriority(_logger);
        while (WaitForChunk() is var (chunk, cancellation))
        {
            using (cancellation) Finish(chunk, Run(chunk, cancellation.Token));
        }
    }

    private (HeldChunk, CancellationTokenSource)? WaitForChunk()
    {
        lock (_gate)
        {
            while (!_stopped)
            {
                var dueAt = _ledger.ReportDueAt;
                if (_ledger.Start() is { } chunk)
                {
                    if (_ledger.ReportDueAt != dueAt) _onReportDue();
                    return (chunk, _running[chunk] = new CancellationTokenSource());
                }

                Monitor.Wait(_gate);
            }

            return null;
        }
    }

    /// <returns>Null if the chunk was interrupted.</returns>
    private SizedReport? Run(HeldChunk chunk, CancellationToken ct)
    {
        var assignment = chunk.Assignment;
        try
        {
            if (chunk.Runner.GetAwaiter().GetResult() is not { } runner) return SizedReport.Returned(assignment.Id);
            using var timeout = assignment.TimeoutSeconds is { } seconds ? StartTimeout(chunk, seconds) : null;
            var started = _time.GetTimestamp();
            var result = runner.Run(assignment, ct);
            return SizedReport.Result(assignment.Id, result, _time.GetElapsedTime(started));
        }
        catch (Exception) when (ct.IsCancellationRequested)
        {
            return null;
        }
        catch (Exception ex)
        {
            // A WorkloadException explains itself. Anything else is a bug, whose stack trace someone will need.
            LogChunkFailed(_logger, ex is WorkloadException ? null : ex, assignment.JobId, ex.Message);
            return SizedReport.Error(assignment.Id, ex.Message);
        }
    }

    private void Finish(HeldChunk chunk, SizedReport? report)
    {
        lock (_gate)
        {
            var dueAt = _ledger.ReportDueAt;
            _running.Remove(chunk);
            _ledger.FreeSlot();
            if (report is not null) _ledger.Finish(chunk, report, _time.Monotonic());
            if (_ledger.ReportDueAt != dueAt) _onReportDue();
        }
    }

    /// <summary>The timer makes the report itself, so that it goes out even if the workload never returns.</summary>
    private ITimer StartTimeout(HeldChunk chunk, int seconds)
    {
        var limit = TimeSpan.FromSeconds(Math.Clamp(seconds, 0, Limits.MaxChunkTimeoutSeconds));
        return _time.CreateTimer(TimeOut, null, limit, Timeout.InfiniteTimeSpan);

        void TimeOut(object? state)
        {
            var message = $"The chunk exceeded its timeout of {seconds} s.";
            LogChunkFailed(_logger, null, chunk.Assignment.JobId, message);
            Update(ledger => ledger.Finish(chunk, SizedReport.Error(chunk.Assignment.Id, message), _time.Monotonic()));
            _onReportDue();
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "A chunk of job {JobId} failed: {Reason}")]
    private static partial void LogChunkFailed(ILogger logger, Exception? bug, Guid jobId, string reason);

    [LoggerMessage(Level = LogLevel.Warning, Message = "The system refused to lower the work's priority")]
    private static partial void LogNormalPriority(ILogger logger);
}
