using Muster.Leader.Health;

namespace Muster.UnitTests.Leader;

public sealed class ListeningClockTests
{
    [Theory]
    [InlineData("+100", 0)]
    [InlineData("+100 +101 +103", 3)]
    [InlineData("+100 +101 -102", 0)]
    [InlineData("+100 -101 +103 +104", 1)]
    [InlineData("+100 +101 +110 +111", 1)]
    public void Only_an_unbroken_run_of_healthy_looks_counts(string looks, int seconds)
    {
        var clock = new ListeningClock();

        var readings = looks.Split(' ')
            .Select(look => clock.Observe(look[0] == '+', TimeSpan.FromSeconds(int.Parse(look[1..], null))))
            .ToList();

        Assert.Equal(TimeSpan.FromSeconds(seconds), readings[^1]);
    }
}
