using Muster.Contracts.Hosts;

namespace Muster.Node.Sessions.Sync;

internal enum Urgency
{
    /// <summary>More text is likely to follow, and is worth a short wait.</summary>
    Soon,
    Now,

    /// <summary>The server has just been heard from, so not even a failed sync is a reason to wait.</summary>
    Heard,
}

/// <summary>Tells the sync loop, from any thread, that there is something to say or to hear.</summary>
internal sealed class SyncSignal(TimeProvider time)
{
    private readonly Lock gate = new();
    private TaskCompletionSource soon = Fresh();
    private TaskCompletionSource now = Fresh();
    private TaskCompletionSource heard = Fresh();
    private long begunAt;

    public Task Heard => heard.Task;

    public void Raise(Urgency urgency)
    {
        lock (gate)
        {
            soon.TrySetResult();
            if (urgency >= Urgency.Now) now.TrySetResult();
            if (urgency is Urgency.Heard) heard.TrySetResult();
        }
    }

    /// <summary>Call it just before gathering a sync. What happens from then on calls for another.</summary>
    public void Reset()
    {
        lock (gate) (soon, now, heard, begunAt) = (Fresh(), Fresh(), Fresh(), time.GetTimestamp());
    }

    /// <summary>
    /// Returns when the next sync is due. Text has been gathering while the last one ran, so that counts as waiting.
    /// </summary>
    public async Task WaitAsync(TimeSpan longest, CancellationToken ct)
    {
        if (HostRoutes.OutputInterval - time.GetElapsedTime(begunAt) is { Ticks: > 0 } left)
        {
            await now.Task.WaitAsync(left, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await soon.Task.WaitAsync(longest, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static TaskCompletionSource Fresh() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
