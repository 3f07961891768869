using Muster.Node.Workloads;

namespace Muster.UnitTests.Workloads;

public sealed class IterationRandomTests
{
    [Fact]
    public void Neighbouring_seeds_and_iterations_share_no_numbers()
    {
        var numbers = new HashSet<ulong>();
        for (var pair = 0; pair < 100 * 100; pair++)
        {
            var random = new IterationRandom(seed: pair / 100, iteration: pair % 100);
            for (var draw = 0; draw < 4; draw++) Assert.True(numbers.Add(random.NextUInt64()));
        }
    }

    [Fact]
    public void The_first_draws_of_consecutive_iterations_are_uniform_and_independent()
    {
        const int Pairs = 100_000;
        static int Decile(long iteration) => (int)(new IterationRandom(seed: 0, iteration).NextDouble() * 10);

        var cells = new int[100];
        for (var pair = 0; pair < Pairs; pair++) cells[(Decile(2 * pair) * 10) + Decile((2 * pair) + 1)]++;

        // With 99 degrees of freedom, chi-squared has mean 99 and deviation 14.
        const double Expected = Pairs / 100.0;
        Assert.InRange(cells.Sum(count => (count - Expected) * (count - Expected) / Expected), 55, 155);
    }
}
