using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.UnitTests.Workloads;

public sealed class SampleStatisticsTests
{
    [Fact]
    public void One_sample_has_no_deviation() => Assert.Equal(new MetricSummary(-3, 0, -3, -3), Summarise(-3));

    [Fact]
    public void The_deviation_divides_by_one_less_than_the_count() =>
        Assert.Equal(new MetricSummary(3, 2, 1, 5), Summarise(5, 1, 3));

    [Fact]
    public void A_large_mean_does_not_drown_a_small_deviation() => Assert.Equal(2, Summarise(1e12 + 5, 1e12 + 1, 1e12 + 3).Std);

    [Fact]
    public void No_samples_have_no_summary() => Assert.Throws<InvalidOperationException>(() => Summarise());

    private static MetricSummary Summarise(params double[] samples)
    {
        var statistics = new SampleStatistics();
        Array.ForEach(samples, statistics.Add);
        return statistics.Summarise();
    }
}
