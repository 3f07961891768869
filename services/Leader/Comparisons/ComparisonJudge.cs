using Muster.Centrifugo.Api;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Realtime;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Comparisons;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using Muster.Leader.Election;
using Muster.Leader.Results;

namespace Muster.Leader.Comparisons;

/// <summary>
/// Takes a comparison's next look once all its running variants wait at their gate. It remembers nothing: a look is read from
/// PostgreSQL and written back in one statement, so another leader would take the same one.
/// </summary>
internal sealed partial class ComparisonJudge(
    ComparisonLedger ledger,
    ComparisonStore store,
    JobLedger jobs,
    JobCloser closer,
    Revisits revisits,
    Outbox outbox,
    ILogger<ComparisonJudge> logger) : ILeaderTask
{
    private const int MaxLooksPerPass = 100;

    private bool hasWork;

    /// <summary>Short while there are comparisons, whose nodes may stand idle until a look is taken.</summary>
    public TimeSpan Interval => TimeSpan.FromMilliseconds(hasWork ? 100 : 1000);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        hasWork = await ledger.AnyUnfinishedAsync(ct);
        if (!hasWork) return;

        // Each failure is kept until all have had their turn, so that one comparison cannot hold up the others.
        List<Task> looks = [];
        foreach (var comparison in await ledger.DueAsync(MaxLooksPerPass, ct))
        {
            looks.Add(LookAsync(lease, comparison, ct));
            await looks[^1].ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await Task.WhenAll(looks);
    }

    private async Task LookAsync(Lease lease, ComparisonRecord comparison, CancellationToken ct)
    {
        var variants = (await store.VariantsAsync([comparison.Id], ct))[comparison.Id].ToList();
        var running = variants.FindAll(variant => variant.Status == VariantStatus.Running);
        if (running.Exists(variant => variant.Job.MergedChunks < comparison.GateChunks)) return;

        switch (Readiness.Of(comparison, variants))
        {
            case Readiness.Hopeless(var error):
                var cancelled = await ledger.AbandonAsync(lease, comparison.Id, error, ct);
                foreach (var job in cancelled) await closer.CloseAsync(job);
                LogAbandoned(comparison.Id);
                break;

            case Readiness.Ready(var metric):
                if (await ReadAsync(running, metric, comparison.GateChunks, ct) is not { } means) return;
                var gates = LookSchedule.Gates(running[0].Job.Iterations, running[0].Job.ChunkSize);
                var look = new Race(metric, comparison.Goal, variants.Count, gates).Judge(means);
                await SaveAsync(lease, comparison, running, look, ct);
                break;
        }

        outbox.ToOrganisation(comparison.OrganisationId, OrganisationHint.Comparisons);
    }

    /// <returns>Null if chunks have gone since the rows were read: a job has ended, or is redoing a lying node's work.</returns>
    private async Task<Dictionary<int, ChunkMeans>?> ReadAsync(
        List<Variant> running, string metric, int gate, CancellationToken ct)
    {
        Dictionary<int, ChunkMeans> means = [];
        foreach (var variant in running)
        {
            var (chunks, column) = (new Moments[gate], Array.IndexOf(variant.Job.MetricNames!, metric));
            await jobs.ReadMergedAsync(variant.Job, Keep, ct);
            if (Array.Exists(chunks, chunk => chunk.Count == 0)) return null;
            means[variant.Index] = ChunkMeans.Of(chunks);

            void Keep(int index, Moments[] metrics)
            {
                if (index < gate) chunks[index] = metrics[column];
            }
        }

        return means;
    }

    private async Task SaveAsync(Lease lease, ComparisonRecord comparison, List<Variant> running, Look look, CancellationToken ct)
    {
        try
        {
            await ledger.SaveAsync(lease, comparison, look, ct);
        }
        finally
        {
            // The statement may have committed even if its answer was lost.
            revisits.Request([.. running.Select(variant => variant.Job.Id)]);
        }

        var unbeaten = look.Findings.Values.Count(finding => finding.BeatenBy is null);
        LogLooked(comparison.Id, unbeaten, comparison.GateChunks);
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Comparison {ComparisonId} has {Unbeaten} left after {Chunks} chunks")]
    private partial void LogLooked(Guid comparisonId, int unbeaten, int chunks);

    [LoggerMessage(Level = LogLevel.Information, Message = "Comparison {ComparisonId} ended without a verdict")]
    private partial void LogAbandoned(Guid comparisonId);
}

internal static class ComparisonsSetup
{
    public static IServiceCollection AddComparisons(this IServiceCollection services) =>
        services.AddSingleton<ComparisonStore>().AddSingleton<ComparisonLedger>().AddLeaderTask<ComparisonJudge>();
}
