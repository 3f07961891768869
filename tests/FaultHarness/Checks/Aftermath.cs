using System.Text.Json;
using Dapper;
using Muster.Contracts.Jobs;
using Muster.FaultHarness.Jobs;
using Xunit;

namespace Muster.FaultHarness.Checks;

/// <summary>What must be true of a scenario's jobs, whatever was done to them.</summary>
internal static class Aftermath
{
    public static async Task CheckJobsAsync(Fleet fleet)
    {
        Assert.NotEmpty(fleet.Jobs);
        var views = await Task.WhenAll(fleet.Jobs.Select(job => job.FinishAsync()));
        foreach (var (job, view) in fleet.Jobs.Zip(views)) AssertOutcome(job, view);

        // A job's end is announced after its keys are removed, so only then can the announcements be counted.
        await Leftovers.AssertNoKeysAsync(fleet.Cluster, of: fleet);
        foreach (var job in fleet.Jobs) await AssertEndedOnceAsync(fleet.Cluster, job);

        await using var postgres = await fleet.Cluster.ConnectToPostgresAsync();
        const string JobsWithResultRows = """
            SELECT DISTINCT j.id FROM muster.job_results r JOIN muster.jobs j ON j.id = r.job_id WHERE j.organisation_id = @Id
            """;
        Assert.Empty(await postgres.QueryAsync<Guid>(JobsWithResultRows, new { fleet.Id }));
    }

    private static void AssertOutcome(Job job, JobView view)
    {
        if (job.IsCancelled)
        {
            Assert.Equal((JobStatus.Cancelled, null), (view.Status, view.Result));
            return;
        }

        if (job.Spec.FailsWith is { } error)
        {
            Assert.Equal((JobStatus.Failed, null), (view.Status, view.Result));
            Assert.Contains(error, view.Error, StringComparison.Ordinal);
            return;
        }

        Assert.Equal((JobStatus.Completed, null), (view.Status, view.Error));
        Assert.Equal(new(job.ChunksInResult, job.Spec.Chunks), view.Progress);

        // A double is written with the fewest digits that give its bits back, so the same text means the same bits.
        Assert.Equal(JsonSerializer.Serialize(job.Undisturbed), JsonSerializer.Serialize(view.Result));
    }

    private static async Task AssertEndedOnceAsync(Cluster cluster, Job job)
    {
        var writers = await FinishAudit.WritersAsync(cluster, job.Id);
        Assert.True(
            writers.Count == 1, $"The end of job {job.Id} was written {writers.Count} times: {string.Join(", ", writers)}.");

        var announced = cluster.Pushes.EndingsOf(job.Id);
        Assert.True(announced <= 1, $"The end of job {job.Id} was announced {announced} times.");
    }
}
