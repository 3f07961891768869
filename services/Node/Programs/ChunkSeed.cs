using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>
/// MUSTER_SEED. A hash would not do: among 100,000 chunks two would probably share 32 bits, and repeat each other's samples.
/// This is a permutation of the chunks' numbers, chosen by the job's seed.
/// </summary>
internal static class ChunkSeed
{
    /// <summary>
    /// Seeds are from 1 to this, because R and Java take no more, and some generators treat 0 or 2^31 − 1 specially.
    /// </summary>
    public const uint Max = int.MaxValue - 1;

    private const int Rounds = 6;

    public static uint Of(long jobSeed, int chunkIndex)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)chunkIndex, Max, nameof(chunkIndex));

        // Following a permutation until it is back in a range permutes that range.
        var seed = (uint)chunkIndex + 1;
        do seed = Permute(jobSeed, seed);
        while (seed is 0 or > Max);
        return seed;
    }

    /// <summary>A Feistel network. Whatever its round function, each round can be undone, so no two values meet.</summary>
    private static uint Permute(long key, uint value)
    {
        var (left, right) = ((ushort)(value >> 16), (ushort)value);
        for (var round = 0; round < Rounds; round++)
        {
            var noise = new IterationRandom(key, (round << 16) | right).NextUInt64();
            (left, right) = (right, (ushort)(left ^ (noise >> 48)));
        }

        return ((uint)left << 16) | right;
    }
}
