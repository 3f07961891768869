using Muster.LocalServers.Processes;

namespace Muster.UnitTests.LocalServers;

public sealed class RestartPolicyTests
{
    [Theory]
    [InlineData(0, 0, 100)]
    [InlineData(100, 1, 200)]
    [InlineData(6_400, 29, 10_000)]
    [InlineData(10_000, 0, 10_000)]
    [InlineData(10_000, 30, 100)]
    public void The_delay_doubles_up_to_a_limit_and_starts_afresh_after_a_stable_run(int lastMs, int ranSeconds, int nextMs) =>
        Assert.Equal(
            TimeSpan.FromMilliseconds(nextMs),
            RestartPolicy.NextDelay(TimeSpan.FromMilliseconds(lastMs), TimeSpan.FromSeconds(ranSeconds)));
}
