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

    private readonly object gate = new();
    private readonly Dictionary<HeldChunk, CancellationTokenSource> running = [];
    private readonly ChunkLedger ledger;
    private readonly Thread[] threads;
    private readonly TimeProvider time;
    private readonly Action onReportDue;
    private readonly ILogger logger;
    private bool stopped;

    /// <param name="onReportDue">Called when <see cref="ChunkLedger.ReportDueAt"/> changes; not for every chunk.</param>
    public WorkerPool(NodeOptions options, RunnerCache runners, Action onReportDue, ILogger<WorkerPool> logger)
    {
        (time, this.onReportDue, this.logger) = (options.Time, onReportDue, logger);
        ledger = new ChunkLedger(options.Slots, options.Timings, runners.For);
        runners.Prepared += () => Update(_ => { });
        threads = [.. Enumerable.Range(0, options.Slots).Select(_ => new Thread(Work) { Name = "muster-worker" })];
        foreach (var thread in threads)
        {
            thread.IsBackground = true;
            thread.Start();
        }
    }

    public T Read<T>(Func<ChunkLedger, T> read)
    {
        lock (gate) return read(ledger);
    }

    /// <summary>Changes the ledger, and brings the threads into line with it.</summary>
    public T Update<T>(Func<ChunkLedger, T> change)
    {
        lock (gate)
        {
            var result = change(ledger);
            foreach (var (chunk, cancellation) in running)
            {
                // Not Cancel, which would run a workload's callbacks under the lock.
                if (stopped || chunk.State is not ChunkState.Running) _ = cancellation.CancelAsync();
            }

            for (var i = 0; i < ledger.Startable; i++) Monitor.Pulse(gate);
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
        stopped = true;
        Monitor.PulseAll(gate);
    });

    public async ValueTask DisposeAsync()
    {
        Stop();
        await Task.Factory.StartNew(
            () => Array.TrueForAll(threads, thread => thread.Join(JoinTimeout)),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
    }

    private void Work()
    {
        if (!LowPriority.ApplyToThisThread() && Thread.CurrentThread == threads[0]) LogNormalPriority(this.logger);
        while (WaitForChunk() is var (chunk, cancellation))
        {
            using (cancellation) Finish(chunk, Run(chunk, cancellation.Token));
        }
    }

    private (HeldChunk, CancellationTokenSource)? WaitForChunk()
    {
        lock (gate)
        {
            while (!stopped)
            {
                var dueAt = ledger.ReportDueAt;
                if (ledger.Start() is { } chunk)
                {
                    if (ledger.ReportDueAt != dueAt) this.onReportDue();
                    return (chunk, running[chunk] = new CancellationTokenSource());
                }

                Monitor.Wait(gate);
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
            var started = time.GetTimestamp();
            var result = runner.Run(assignment, ct);
            return SizedReport.Result(assignment.Id, result, time.GetElapsedTime(started));
        }
        catch (Exception) when (ct.IsCancellationRequested)
        {
            return null;
        }
        catch (NotFetchedException)
        {
            return SizedReport.Returned(assignment.Id);
        }
        catch (Exception ex)
        {
            // A WorkloadException explains itself. Anything else is a bug, whose stack trace someone will need.
            LogChunkFailed(this.logger, ex is WorkloadException ? null : ex, assignment.JobId, ex.Message);
            return SizedReport.Error(assignment.Id, ex.Message);
        }
    }

    private void Finish(HeldChunk chunk, SizedReport? report)
    {
        lock (gate)
        {
            var dueAt = ledger.ReportDueAt;
            running.Remove(chunk);
            ledger.FreeSlot();
            if (report is not null) ledger.Finish(chunk, report, time.Monotonic());
            if (ledger.ReportDueAt != dueAt) this.onReportDue();
        }
    }

    /// <summary>The timer makes the report itself, so that it goes out even if the workload never returns.</summary>
    private ITimer StartTimeout(HeldChunk chunk, int seconds)
    {
        var limit = TimeSpan.FromSeconds(Math.Clamp(seconds, 0, Limits.MaxChunkTimeoutSeconds));
        return time.CreateTimer(TimeOut, null, limit, Timeout.InfiniteTimeSpan);

        void TimeOut(object? state)
        {
            var message = $"The chunk exceeded its timeout of {seconds} s.";
            LogChunkFailed(this.logger, null, chunk.Assignment.JobId, message);
            Update(ledger => ledger.Finish(chunk, SizedReport.Error(chunk.Assignment.Id, message), time.Monotonic()));
            this.onReportDue();
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "A chunk of job {JobId} failed: {Reason}")]
    private static partial void LogChunkFailed(ILogger logger, Exception? bug, Guid jobId, string reason);

    [LoggerMessage(Level = LogLevel.Warning, Message = "The system refused to lower the work's priority")]
    private static partial void LogNormalPriority(ILogger logger);
}
