using Muster.Contracts.Jobs;
using Muster.Coordination;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using StackExchange.Redis;

namespace Muster.Portal.Jobs;

/// <summary>Holds a request until its job has ended, so that a short job takes one call and no WebSocket.</summary>
internal sealed class JobEndings(
    IConnectionMultiplexer redis, JobStore store, Outages outages, IHostApplicationLifetime lifetime, TimeProvider time)
    : BackgroundService
{
    // Past either, a request is answered at once, as if its wait had run out.
    public const int MaxWaitingForOneUser = 100;
    private const int MaxWaiting = 2000;

    /// <summary>With a last read, less than the 20 s for which the Edge waits for an answer.</summary>
    private const int MaxWaitMs = 15_000;

    /// <summary>A short job can end between a request's read and its wait. These many ends are remembered for that.</summary>
    private const int MaxLatest = 256;

    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReadPatience = TimeSpan.FromSeconds(3);

    private readonly List<Waiter> waiting = [];
    private readonly Queue<Guid> latest = [];

    public static FieldError? CheckWait(int waitMs) => FieldError.UnlessBetween("waitMs", waitMs, 0, MaxWaitMs);

    /// <param name="job">As it has just been read.</param>
    /// <returns>The job as it was last read, which is unfinished if the time ran out.</returns>
    public async Task<JobRecord> WaitAsync(JobRecord job, Guid userId, TimeSpan atMost, CancellationToken ct)
    {
        if (atMost == TimeSpan.Zero) return job;

        var (began, wakeup) = (time.GetTimestamp(), new Wakeup(time));
        var waiter = new Waiter(job.Id, userId, wakeup);
        lock (waiting)
        {
            if (waiting.Count == MaxWaiting || waiting.Count(other => other.UserId == userId) == MaxWaitingForOneUser) return job;
            waiting.Add(waiter);
            if (latest.Contains(job.Id)) wakeup.Signal();
        }

        try
        {
            await using var stopping = lifetime.ApplicationStopping.Register(wakeup.Signal);
            for (var left = atMost; left > TimeSpan.Zero; left = atMost - time.GetElapsedTime(began))
            {
                if (job.Status.IsFinished() || lifetime.ApplicationStopping.IsCancellationRequested) break;
                await wakeup.WaitAsync(left < PollEvery ? left : PollEvery, ct);
                job = await store.FindAsync(job.Id, ct).WaitAsync(ReadPatience, time, ct) ?? job;
            }

            return job;
        }
        catch (Exception ex) when (ex is TimeoutException || outages.Explains(ex))
        {
            // A 503 would make a job that is committed look refused.
            return job;
        }
        finally
        {
            lock (waiting) waiting.Remove(waiter);
        }
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        redis.ListenAsync(WakeChannels.Ended, Wake, stoppingToken);

    private void Wake(RedisValue message)
    {
        if (!Guid.TryParse(message.ToString(), out var ended)) return;
        lock (waiting)
        {
            if (latest.Count == MaxLatest) latest.Dequeue();
            latest.Enqueue(ended);
            foreach (var waiter in waiting.Where(waiter => waiter.JobId == ended)) waiter.Wakeup.Signal();
        }
    }

    private sealed record Waiter(Guid JobId, Guid UserId, Wakeup Wakeup);
}
