using CsCheck;

namespace Muster.TestSupport;

/// <summary>
/// Property tests that try the same cases on every run. CsCheck's own seed fixes only the first case, so a failure could come and
/// go.
/// </summary>
public static class Seeded
{
    /// <summary>Set <c>MUSTER_TEST_SEED</c> to try other cases.</summary>
    public static ulong Seed { get; } = ulong.TryParse(Environment.GetEnvironmentVariable("MUSTER_TEST_SEED"), out var seed)
        ? seed
        : 1;

    public static void SampleSeeded<T>(this Gen<T> cases, Action<T> check, int count = 300)
    {
        foreach (var seed in Seeds(count)) cases.Sample(check, seed: seed, iter: 1, threads: 1);
    }

    public static async Task SampleSeededAsync<T>(this Gen<T> cases, Func<T, Task> check, int count)
    {
        foreach (var seed in Seeds(count)) await cases.SampleAsync(check, seed: seed, iter: 1, threads: 1);
    }

    private static IEnumerable<string> Seeds(int count) =>
        Enumerable.Range(1, count).Select(stream => new PCG((uint)stream, Seed).ToString());
}
