using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.Jobs.Records;
using Muster.Jobs.Results;

namespace Muster.UnitTests.Jobs;

/// <summary>Rows and results for jobs with one metric.</summary>
internal static class Records
{
    public static readonly string[] Names = ["x"];

    public static JobRecord Job(long iterations, long chunkSize = 1) => new()
    {
        Id = default,
        OrganisationId = default,
        Workload = "test",
        ConfigHash = "",
        Iterations = iterations,
        ChunkSize = chunkSize,
        MetricNames = Names,
    };

    public static NodeRecord Node(string name, Guid? owner = null, Guid? token = null) => new()
    {
        Id = Guid.NewGuid(),
        OwnerId = owner ?? Guid.Empty,
        JoinTokenId = token,
        OfferedName = name,
        OfferedSlots = 1,
        PublicKey = [],
        Workloads = [],
    };

    public static StoredResult Of(int index, MetricSummary summary) =>
        new(index, Guid.Empty, Run: 0, [summary], Standing: Standing.Unchecked);

    public static StoredResult Of(int index, double value = 1) => Of(index, new MetricSummary(value, 0, value, value));

    /// <summary>In two passes, as the definitions have it.</summary>
    public static MetricSummary Summarise(double[] samples)
    {
        var mean = samples[0] + samples.Average(sample => sample - samples[0]);
        var std = samples.Length == 1
            ? 0
            : Math.Sqrt(samples.Sum(sample => (sample - mean) * (sample - mean)) / (samples.Length - 1));
        return new(mean, std, samples.Min(), samples.Max());
    }

    /// <summary>Feeds a tally its chunks in order until it ends.</summary>
    public static JobTally Run(JobRecord job, Func<double> sample, Action? beforeChunk = null, bool fromProgram = false)
    {
        var tally = new JobTally(job);
        for (var index = 0; !tally.IsComplete && tally.Error is null; index++)
        {
            beforeChunk?.Invoke();
            var samples = Enumerable.Range(0, (int)job.Plan.IterationsOf(index)).Select(_ => sample()).ToArray();
            tally.Add(Of(index, Summarise(samples)) with { FromProgram = fromProgram });
        }

        return tally;
    }
}
