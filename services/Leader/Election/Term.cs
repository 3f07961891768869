using Microsoft.Extensions.Options;
using Muster.Coordination.Leases;
using Muster.Hosting;
using Muster.Hosting.Errors;

namespace Muster.Leader.Election;

/// <summary>Runs every <see cref="ILeaderTask"/> for as long as the lease holds.</summary>
internal sealed partial class Term(
    IEnumerable<ILeaderTask> tasks,
    LeaseStore leases,
    Outages outages,
    IOptions<LeaseOptions> options,
    TimeProvider time,
    ILogger<Term> logger)
{
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMilliseconds(500);

    public async Task ServeAsync(Lease lease, CancellationToken stopping)
    {
        using var over = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        Task[] loops = [RenewAsync(lease, over.Token), .. tasks.Select(task => RepeatAsync(task, lease, over.Token))];

        // A loop returns only when it has learnt that the lease is lost.
        await Task.WhenAny(loops);
        await over.CancelAsync();
        await Task.WhenAll(loops).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // There is no local countdown. While Redis is away the tasks can change nothing there, and once another leads, both Redis and
    // PostgreSQL refuse this term's writes.
    private async Task RenewAsync(Lease lease, CancellationToken ct)
    {
        using var timer = new PeriodicTimer(options.Value.RenewEvery, time);
        while (await timer.WaitForNextTickAsync(ct))
        {
            try
            {
                if (!await leases.RenewAsync(lease, options.Value.Ttl)) return;
            }
            catch (Exception ex) when (outages.Explains(ex))
            {
                // The tasks meet the same outage, and log it.
            }
        }
    }

    private async Task RepeatAsync(ILeaderTask task, Lease lease, CancellationToken ct)
    {
        var (name, wakeup, wasFailing) = (task.GetType().Name, new Wakeup(time), false);
        var listening = task.ListenAsync(wakeup.Signal, ct);
        while (true)
        {
            try
            {
                await task.RunOnceAsync(lease, ct);
                wasFailing = false;
                await wakeup.WaitAsync(task.Interval, ct);
            }
            catch (Exception ex) when (Lease.IsLost(ex) || ct.IsCancellationRequested)
            {
                if (ct.IsCancellationRequested) await listening.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                return;
            }
            catch (Exception ex)
            {
                if (outages.PartBehind(ex) is not { } part) LogPassFailed(ex, name);
                else if (!wasFailing) LogWaiting(name, part, ex.Message);
                wasFailing = true;
                await Task.Delay(PauseAfterFailure, time, ct);
            }
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Task} is waiting for {Part}: {Cause}")]
    private partial void LogWaiting(string task, string part, string cause);

    [LoggerMessage(Level = LogLevel.Error, Message = "A pass of {Task} failed, and will be tried again")]
    private partial void LogPassFailed(Exception exception, string task);
}
