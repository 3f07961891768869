using Muster.Contracts.Jobs;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Recovery;
using Muster.Leader.Election;

namespace Muster.Leader.Recovery;

/// <summary>
/// After Redis has restarted or failed over, removes each job of which it knows less than PostgreSQL does. Intake then opens the
/// job again from its saved results. The other jobs go on as they were, and keep the chunks that are running.
/// </summary>
internal sealed partial class RedisRecovery(
    RedisHistory history,
    SchedulerView scheduler,
    JobLedger ledger,
    JobCloser closer,
    LeaseStore leases,
    ILogger<RedisRecovery> logger) : ILeaderTask
{
    private const int JobsPerRead = 500;

    public TimeSpan Interval { get; } = TimeSpan.FromMilliseconds(500);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        if (await history.FindUncheckedAsync() is not { } found) return;

        var (open, behind) = (await scheduler.OpenJobsAsync(), 0);
        foreach (var ids in open.Chunk(JobsPerRead))
        {
            // PostgreSQL first. The other way round, a leader that froze between the reads would find every job behind.
            var records = await ledger.FindAsync(ids, ct);
            var live = await scheduler.JobsAsync(ids);
            foreach (var job in records.Where(job => live.TryGetValue(job.Id, out var state) && IsBehind(state, job)))
            {
                await closer.RemoveAsync(job.Id);
                behind++;
            }
        }

        // This term's tasks remember what they read from Redis and asked of it, and the next term's will not.
        await leases.ReleaseAsync(lease);
        await history.AcceptAsync(found);
        LogChecked(behind, open.Count);
    }

    // Results are saved in the order in which Redis accepted them, and it accepts none meanwhile, so the counts tell.
    private static bool IsBehind(LiveJob state, JobRecord job) => job.Status.IsFinished() || state.Accepted < job.CompletedChunks;

    [LoggerMessage(
        Level = LogLevel.Information,
        Message = "Redis has restarted or failed over, and was behind PostgreSQL in {Behind} of {Open} jobs")]
    private partial void LogChecked(int behind, int open);
}

internal static class RecoverySetup
{
    public static IServiceCollection AddRecovery(this IServiceCollection services) =>
        services.AddSingleton<RedisHistory>().AddLeaderTask<RedisRecovery>();
}
