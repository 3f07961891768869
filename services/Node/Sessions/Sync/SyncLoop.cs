using Microsoft.Extensions.Logging;
using Muster.Contracts.Hosts;
using Muster.Node.Connection;

namespace Muster.Node.Sessions.Sync;

/// <summary>Says what the node runs and hears what it should, one exchange at a time. Runtimes do not wait for it.</summary>
internal sealed partial class SyncLoop(
    NodeOptions options,
    bool ownerOnly,
    ServerHttp http,
    RuntimeTable runtimes,
    CallDesk calls,
    SyncSignal signal,
    ILogger<SyncLoop> logger)
{
    private static readonly TimeSpan WorkspaceInterval = TimeSpan.FromMinutes(1);

    private readonly Guid instance = Guid.NewGuid();
    private long sequence;
    private int failures;
    private TimeSpan? workspacesDueAt;
    private string? refusal;

    public async Task RunAsync(CancellationToken stop)
    {
        using var deadline = new CancellationTokenSource(Timeout.InfiniteTimeSpan, options.Time);
        await using var stopping = stop.Register(() =>
        {
            deadline.CancelAfter(options.Timings.SessionsStopDeadline);
            signal.Raise(Urgency.Now);
        });
        try
        {
            await signal.WaitAsync(Timeout.InfiniteTimeSpan, stop);
            if (!stop.IsCancellationRequested) await SyncUntilStoppedAsync(stop, deadline.Token);
            await Task.WhenAll(runtimes.Idle, calls.Idle).WaitAsync(deadline.Token);
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested)
        {
            if (runtimes.All.Count > 0) LogUnreported(runtimes.All.Count);
        }
    }

    private async Task SyncUntilStoppedAsync(CancellationToken stop, CancellationToken deadline)
    {
        while (true)
        {
            signal.Reset();
            var isLast = stop.IsCancellationRequested;
            var failure = await TrySyncAsync(isLast ? 0 : options.Sessions!.Capacity, stop, deadline);
            if (isLast && (runtimes.All.Count == 0 || (failure is not null && RetryPolicy.ReasonToStop(failure) is not null)))
            {
                return;
            }

            if (failure is null) await signal.WaitAsync(options.Timings.Sync, deadline);
            else await PauseAsync(failure, isLast ? deadline : stop);
            deadline.ThrowIfCancellationRequested();
        }
    }

    private async Task PauseAsync(ServerHttpException failure, CancellationToken ct)
    {
        var backoff = options.Timings.RetryDelay(failures);
        var pause = RetryPolicy.Pause(backoff < options.Timings.Sync ? backoff : options.Timings.Sync, failure);

        // Output is no reason to try again sooner, but a push or a new connection shows that the server is back.
        await signal.Heard.WaitAsync(pause, options.Time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<ServerHttpException?> TrySyncAsync(int capacity, CancellationToken stop, CancellationToken deadline)
    {
        var request = Gather(capacity);
        SyncResponse response;
        try
        {
            response = await http.SyncAsync(request, deadline);
        }
        catch (ServerHttpException ex)
        {
            if (failures++ == 0) LogFailed(ex.Message);
            return ex;
        }

        failures = 0;
        foreach (var report in request.Runtimes.Where(report => report.Outputs.Count > 0))
        {
            runtimes.Find(report.Token)!.Outbox.Acknowledge(report.Outputs[^1].Seq);
        }

        calls.Acknowledge(request.Replies);
        if (calls.HasReplies) signal.Raise(Urgency.Now);
        if (request.Workspaces is not null) workspacesDueAt = options.Time.Monotonic() + WorkspaceInterval;
        Obey(response, stop.IsCancellationRequested);
        return null;
    }

    private SyncRequest Gather(int capacity)
    {
        List<Runtime> all = [.. runtimes.All];
        var waiting = all.ConvertAll(runtime => runtime.Outbox.Peek(SyncBudget.Bytes));
        var counts = SyncBudget.Share(waiting, SyncBudget.Bytes);
        var reports = all.Select((runtime, i) => runtime.Report([.. waiting[i].Take(counts[i]).Select(each => each.Output)]));
        if (waiting.Sum(outputs => outputs.Sum(each => (long)each.Bytes)) > SyncBudget.Bytes) signal.Raise(Urgency.Now);

        // The end of a runtime is the likeliest time for its session to have been closed.
        var ended = waiting.Exists(outputs => outputs is [.., { Output: RuntimeOutput.Exited }]);
        var workspaces = ended || !(options.Time.Monotonic() < workspacesDueAt) ? runtimes.ListWorkspaces() : null;
        var secondsLeft = options.Until is { } until
            ? Math.Max(0, (until - options.Time.GetUtcNow()).TotalSeconds)
            : (double?)null;
        return new(
            instance, ++sequence, capacity, ownerOnly, [.. reports], calls.InHand, calls.NextReplies(), workspaces, secondsLeft);
    }

    private void Obey(SyncResponse response, bool stopping)
    {
        if (response.Refusal is not null && response.Refusal != refusal) LogRefused(response.Refusal);
        refusal = response.Refusal;

        runtimes.Follow(
            stopping ? [.. response.Runtimes.Where(order => runtimes.Find(order.Token) is not null)] : response.Runtimes);
        foreach (var call in response.Calls) calls.Take(call);
        foreach (var session in response.Discard.Except(response.Runtimes.Select(order => order.SessionId)))
        {
            runtimes.Discard(session);
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot report on sessions, which keep running meanwhile: {Reason}")]
    private partial void LogFailed(string reason);

    [LoggerMessage(Level = LogLevel.Warning, Message = "The server gives this node no sessions: {Reason}")]
    private partial void LogRefused(string reason);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Sessions whose end the server was not told of: {Count}")]
    private partial void LogUnreported(int count);
}
