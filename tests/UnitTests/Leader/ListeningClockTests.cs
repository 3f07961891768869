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

    [Theory]
    [InlineData(5000, 100, 20, 1)]
    [InlineData(5000, 0, 20, 20)]
    [InlineData(99, 1, 20, 20)]
    [InlineData(100_000, 1, 150, 31)]
    public void A_break_lasts_while_a_crowd_comes_back_but_not_for_ever(int silent, int backEachSecond, int after, int heard)
    {
        var clock = new ListeningClock();

        for (var second = 0; second < after; second++)
        {
            clock.Observe(everyPartWorks: true, TimeSpan.FromSeconds(second));
            clock.NoteSilent(silent - (second * backEachSecond), TimeSpan.FromSeconds(second));
        }

        Assert.Equal(TimeSpan.FromSeconds(heard), clock.Observe(everyPartWorks: true, TimeSpan.FromSeconds(after)));
    }
}
