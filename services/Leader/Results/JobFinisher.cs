using System.Diagnostics.Metrics;
using Muster.Contracts.Jobs;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Records;

namespace Muster.Leader.Results;

/// <summary>
/// Ends a job. PostgreSQL comes first, and only its commit frees the job's keys: until then Redis still has every unsaved result,
/// and this leader or the next simply tries again. The lease is the only lock, so there is none to get stuck.
/// </summary>
internal sealed partial class JobFinisher(JobLedger ledger, JobCloser closer, Meter meter, ILogger<JobFinisher> logger)
{
    private readonly Histogram<double> completionTime = meter.CreateHistogram<double>(
        "job.completion.time",
        unit: "s",
        description: "Time from a job's submission to its result",
        advice: new() { HistogramBucketBoundaries = [0.1, 1, 10, 60, 300, 1800, 3600, 21600, 86400] });

    /// <returns>False if the job has finished or been revised meanwhile.</returns>
    public async Task<bool> FinishAsync(Lease lease, CollectedJob job, CancellationToken ct)
    {
        var finished = await ledger.FinishAsync(lease, job.Record, job.Tally, job.Contributions, job.Error, ct);
        if (finished is null) return false;

        if (finished.Status == JobStatus.Completed)
        {
            completionTime.Record((finished.FinishedAt - finished.CreatedAt)!.Value.TotalSeconds);
        }

        LogFinished(finished.Id, finished.Status);
        await closer.CloseAsync(finished);
        return true;
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Job {JobId} is {Status}")]
    private partial void LogFinished(Guid jobId, JobStatus status);
}
