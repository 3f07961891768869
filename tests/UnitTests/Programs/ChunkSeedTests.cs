using Muster.Contracts;
using Muster.Node.Programs;

namespace Muster.UnitTests.Programs;

public sealed class ChunkSeedTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(Limits.MaxSeed)]
    public void No_two_chunks_of_a_job_share_a_seed_and_every_language_takes_it(long jobSeed)
    {
        // A hash of 31 bits would give about twenty pairs among this many.
        var chunks = Enumerable.Range(0, 150_000).SelectMany(i => new[] { i, Limits.MaxChunksPerJob - 1 - i });

        var seeds = chunks.Select(chunk => ChunkSeed.Of(jobSeed, chunk)).ToHashSet();

        Assert.Equal(300_000, seeds.Count);
        Assert.True(seeds.Min() >= 1 && seeds.Max() < int.MaxValue);
    }

    [Theory]
    [InlineData(1, 2)]
    [InlineData(1, 1 + (1L << 32))]
    public void Nearby_job_seeds_give_unrelated_seeds(long one, long other)
    {
        var pairs =
            Enumerable.Range(0, 2000).Select(chunk => (A: ChunkSeed.Of(one, chunk), B: ChunkSeed.Of(other, chunk))).ToList();

        Assert.Empty(pairs.Select(pair => pair.A).Intersect(pairs.Select(pair => pair.B)));
        Assert.InRange(pairs.Average(pair => uint.PopCount(pair.A ^ pair.B)), 15.2, 15.8);
    }

    [Fact]
    public void The_seeds_never_change_since_results_depend_on_them() =>
        Assert.Equal(
            [655_971_325u, 1_443_972_446u, 878_685_841u],
            [ChunkSeed.Of(42, 0), ChunkSeed.Of(42, 1), ChunkSeed.Of(43, 99_999_999)]);
}
