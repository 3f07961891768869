using System.Diagnostics;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>Times jobs from the submit to holding the stored result.</summary>
internal sealed class Submitter(ApiUser user)
{
    public const long Seed = 7;

    private const string Waiting = "?waitMs=15000";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    public static SubmitJobRequest EmptyChunks(int chunks, VerifyMode? verify = null) =>
        new(EmptyWorkload.WorkloadName, chunks, ChunkSize: 1, Seed: Seed, Verify: verify);

    /// <summary>Throws unless the result is that of the same iterations of the empty workload in one piece.</summary>
    public static void CheckEmpty(JobResult result, int iterations) =>
        Check(result, new EmptyWorkload().Run(new("", default, "", "", Seed, 0, iterations), CancellationToken.None));

    public static void Check(JobResult result, ChunkResult expected)
    {
        foreach (var (name, wanted) in expected.Metrics)
        {
            var got = result.Metrics[name];
            if ((result.TotalIterations, got.Min, got.Max) != (expected.Iterations, wanted.Min, wanted.Max)
                || Math.Abs(got.Mean - wanted.Mean) > 1e-11 * Math.Max(1, Math.Abs(wanted.Mean)))
            {
                throw new InvalidOperationException($"The result is wrong: {name} is {got}, and not {wanted}.");
            }
        }
    }

    public async Task<TimeSpan> RunEmptyChunksAsync(int chunks, VerifyMode? verify = null)
    {
        var (took, result) = await RunAsync(EmptyChunks(chunks, verify));
        CheckEmpty(result, chunks);
        return took;
    }

    public async Task<(TimeSpan Took, JobResult Result)> RunAsync(SubmitJobRequest request)
    {
        var clock = Stopwatch.StartNew();
        var result = await ResultOfAsync((await user.PostAsync($"/api/jobs{Waiting}", request)).As<JobView>());
        return (clock.Elapsed, result);
    }

    public async Task<JobResult> ResultOfAsync(JobView job)
    {
        for (var clock = Stopwatch.StartNew(); !job.Status.IsFinished() && clock.Elapsed < Patience;)
        {
            job = (await user.GetAsync($"/api/jobs/{job.Id}{Waiting}")).As<JobView>();
        }

        return job.Result ?? throw new InvalidOperationException($"The job is {job.Status}: {job.Error}");
    }
}
