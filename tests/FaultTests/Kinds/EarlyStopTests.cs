using System.Text.Json;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;

namespace Muster.FaultTests.Kinds;

/// <summary>Work that decides for itself where to stop must stop at the same place after a fault.</summary>
[Collection<OnShortLeases>]
public sealed class EarlyStopTests(ShortLeaseCluster fixture)
{
    private const string Comparisons = "/api/comparisons";

    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task A_target_is_met_at_the_same_chunk() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.SubmitAsync(JobSpec.Precise);
        Assert.True(job.Undisturbed.TargetMet);
        await job.AdvanceAsync(job.ChunksInResult / 2);

        await fleet.Nodes[0].KillAsync();
        await cluster.LoseLeaderAndRedisAsync();
    });

    [Fact]
    public Task A_comparison_drops_the_same_variants_at_the_same_looks() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.PlanAsync(JobSpec.Combat);
        JsonElement[] values = [JsonElement.Parse("0.35"), JsonElement.Parse("0.351"), JsonElement.Parse("0.2")];
        var plain = new SubmitComparisonRequest(
            "combat", 1500, "critChance", values, Goal.Maximise, "dps", job.Spec.Config, job.Request.ChunkSize, Seed: 7);
        var undisturbed = await EndOfAsync(fleet, await SubmitAsync(fleet, plain));
        Assert.Contains(undisturbed.Variants, variant => variant.Status == VariantStatus.Dropped);

        // The variants share the job's gate, so half of their runs end before the fault and half after it.
        var id = await SubmitAsync(fleet, plain with { Key = $"config.{plain.Key}", Config = job.Request.Config });
        await job.ComputeAsync(undisturbed.Progress.Completed / 2);
        await cluster.LoseLeaderAndRedisAsync();
        job.Gate.Open();

        Assert.Equal(Verdict(undisturbed), Verdict(await EndOfAsync(fleet, id)));
        await job.SubmitAsync();
    });

    private static async Task<Guid> SubmitAsync(Fleet fleet, SubmitComparisonRequest request) =>
        (await fleet.PostAsync(Comparisons, request)).As<ComparisonView>().Id;

    private static Task<ComparisonView> EndOfAsync(Fleet fleet, Guid id) =>
        Wait.ForAsync<ComparisonView>(fleet.Admin, $"{Comparisons}/{id}", view => view.Status.IsFinished());

    private static string Verdict(ComparisonView view) => JsonSerializer.Serialize(
        new { view.Status, view.Winner, view.IterationsUsed, Variants = view.Variants.Select(v => v with { JobId = default }) });
}
