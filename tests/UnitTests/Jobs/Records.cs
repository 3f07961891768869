using Muster.Contracts.Nodes;
using Muster.Jobs.Records;
using Muster.Jobs.Results;

namespace Muster.UnitTests.Jobs;

/// <summary>Plans and packed results for jobs with one metric.</summary>
internal static class Records
{
    public static readonly string[] Names = ["x"];

    public static JobPlan Plan(long iterations, long chunkSize = 1) => new(Guid.Empty, "test", "", 0, iterations, chunkSize);

    public static byte[] Of(int index, MetricSummary summary) => [.. BitConverter.GetBytes(index), .. PackedResults.Body(Guid.Empty, [summary])];

    public static byte[] Of(int index, double value = 1) => Of(index, new MetricSummary(value, 0, value, value));
}
