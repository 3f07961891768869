using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.Jobs.Comparisons;
using Muster.Portal.Jobs;

namespace Muster.Portal.Comparisons;

/// <summary>Shows comparisons from their record, with the progress of their jobs.</summary>
internal sealed class ComparisonViews(ComparisonStore store, JobViews jobViews)
{
    public async Task<ComparisonView> ShowAsync(ComparisonRecord comparison, CancellationToken ct) =>
        (await ShowAsync([comparison], ct))[0];

    public async Task<IReadOnlyList<ComparisonView>> ShowAsync(IReadOnlyList<ComparisonRecord> comparisons, CancellationToken ct)
    {
        var variants = await store.VariantsAsync([.. comparisons.Select(comparison => comparison.Id)], ct);
        var jobs = await jobViews.ShowAsync([.. variants.SelectMany(own => own).Select(variant => variant.Job)]);
        var jobsById = jobs.ToDictionary(job => job.Id);
        return [.. comparisons.Select(comparison => Show(comparison, [.. variants[comparison.Id]], jobsById))];
    }

    private static ComparisonView Show(ComparisonRecord comparison, List<Variant> variants, Dictionary<Guid, JobView> jobs)
    {
        var ranking = Ranking.Of(variants, comparison.Goal);
        var plan = variants[0].Job.Plan;
        var running = ranking.Where(v => v.Status == VariantStatus.Running).Select(v => jobs[v.JobId]).ToList();

        // While a lying node's chunks are redone, a job's count can fall below what a look has seen.
        var done = ranking.ConvertAll(v =>
            Math.Max(jobs[v.JobId].Progress.Completed, (int)((v.Iterations + plan.ChunkSize - 1) / plan.ChunkSize)));
        var left = running.Sum(job => plan.TotalChunks - job.Progress.Completed);
        var behind = running.FindAll(job => job.Progress.Completed < comparison.GateChunks);
        var hasStarted = ranking.Exists(variant => jobs[variant.JobId].Status != JobStatus.Queued);
        return new(
            comparison.Id,
            Status: comparison.Status == JobStatus.Running && !hasStarted ? JobStatus.Queued : comparison.Status,
            WaitingReason: behind.Exists(job => job.WaitingReason is null) ? null : behind.FirstOrDefault()?.WaitingReason,
            Progress: new(done.Sum(), done.Sum() + left),
            comparison.Error,
            comparison.Key,
            comparison.Goal,
            comparison.Metric,
            Winner: comparison.Status == JobStatus.Completed ? Ranking.Winner(ranking) : null,
            ranking,
            ComparisonRecord.ErrorRate,
            IterationsUsed: done.Sum(chunks => Math.Min(chunks * plan.ChunkSize, plan.Iterations)),
            plan.Workload,
            plan.Iterations,
            plan.ChunkSize,
            plan.Seed,
            comparison.OwnerId,
            comparison.CreatedAt,
            comparison.FinishedAt);
    }
}
