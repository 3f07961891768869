using System.Numerics;

namespace Muster.Node.Workloads;

/// <summary>
/// The random numbers of one iteration of one job: Blackman and Vigna's xoshiro256**, seeded through SplitMix64's mixer.
/// They depend on nothing else, so neither chunking nor the platform changes them. <see cref="Random"/> makes no such promise.
/// </summary>
/// <remarks>A mutable struct, so iterations allocate nothing. Pass it by <c>ref</c>: a copy repeats the numbers.</remarks>
public struct IterationRandom
{
    private ulong s0, s1, s2, s3;

    public IterationRandom(long seed, long iteration)
    {
        // Mix is a bijection, so s0 and s1 identify the pair. Seeding from seed + iteration would instead
        // give seed 2 the samples of seed 1, shifted by one.
        s0 = Mix((ulong)seed);
        s1 = Mix(s0 ^ (ulong)iteration);
        s2 = Mix(s1);
        s3 = Mix(s2);
    }

    public ulong NextUInt64()
    {
        var result = BitOperations.RotateLeft(s1 * 5, 7) * 9;
        var shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = BitOperations.RotateLeft(s3, 45);
        return result;
    }

    /// <summary>Uniform over [0, 1), with 53 random bits.</summary>
    public double NextDouble() => (long)(NextUInt64() >> 11) * (1.0 / (1L << 53));

    private static ulong Mix(ulong value)
    {
        value += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
