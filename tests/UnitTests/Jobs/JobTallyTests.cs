using CsCheck;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.Jobs.Results;
using Muster.TestSupport;

namespace Muster.UnitTests.Jobs;

public sealed class JobTallyTests
{
    /// <summary>The offset is what breaks the textbook sum of squares: the samples share their first seven digits.</summary>
    private static readonly Gen<(double[] Samples, int ChunkSize, int Shuffle)> Jobs =
        from offset in Gen.Int[0, 2].Select(i => new[] { 0, -1e3, 1e9 }[i])
        from samples in Gen.Double[-100, 100].Array[1, 300]
        from chunkSize in Gen.Int[1, 40]
        from shuffle in Gen.Int
        select (samples.Select(sample => sample + offset).ToArray(), chunkSize, shuffle);

    [Fact]
    public void The_merged_mean_and_deviation_equal_those_of_all_the_samples() => Jobs.SampleSeeded(job =>
    {
        var merged = Tally(job.Samples, job.ChunkSize, Chunks(job.Samples, job.ChunkSize)).Result();

        var (direct, x) = (Summarise(job.Samples), merged.Metrics["x"]);
        var tolerance = 1e-13 * Math.Max(100, Math.Abs(direct.Mean));
        Assert.Equal((job.Samples.Length, direct.Min, direct.Max), (merged.TotalIterations, x.Min, x.Max));
        Assert.Equal(direct.Mean, x.Mean, tolerance);
        Assert.Equal(direct.Std, x.Std, tolerance);
        Assert.Equal(direct.Std / Math.Sqrt(job.Samples.Length), x.StdError, tolerance);
    });

    [Fact]
    public void Neither_order_nor_repeats_nor_a_restart_from_a_checkpoint_change_a_bit() => Jobs.SampleSeeded(job =>
    {
        var chunks = Chunks(job.Samples, job.ChunkSize);
        byte[][] shuffled = [.. chunks, .. chunks];
        var random = new Random(job.Shuffle);
        random.Shuffle(shuffled);
        var before = Tally(job.Samples, job.ChunkSize, shuffled[..random.Next(1, shuffled.Length)]);

        var resumed = new JobTally(Records.Plan(job.Samples.Length, job.ChunkSize), Records.Names, before.MergedChunks, before.Checkpoint());
        foreach (var record in shuffled) resumed.Add(Records.Names, record);

        Assert.True(resumed.IsComplete);
        Assert.Equal(Tally(job.Samples, job.ChunkSize, chunks).Result().Metrics["x"], resumed.Result().Metrics["x"]);
    });

    [Fact]
    public void Early_results_count_for_the_estimate_and_leave_gaps_to_fill()
    {
        var tally = new JobTally(Records.Plan(10));

        foreach (var index in new[] { 0, 3, 4, 6 }) tally.Add(Records.Names, Records.Of(index, index));

        Assert.Equal((1, 4, false), (tally.MergedChunks, tally.Completed, tally.IsComplete));
        Assert.Equal(7, tally.Remaining().Cursor);
        Assert.Equal([(1, 2), (5, 5)], tally.Remaining().Gaps);
        Assert.Equal(new MetricResult(3.25, 2.5, 0, 6, 1.25), tally.Estimate().Metrics["x"]);
    }

    [Fact]
    public void The_stored_format_is_fixed()
    {
        var node = new Guid("00112233-4455-6677-8899-aabbccddeeff");

        Assert.Equal(
            "00112233445566778899AABBCCDDEEFF" + "000000000000F03F" + "0000000000000000" + "00000000000000C0" + "0000000000000040",
            Convert.ToHexString(PackedResults.Body(node, [new(1, 0, -2, 2)])));
        Assert.Equal(
            "0300000000000000" + "000000000000F03F" + "0000000000000000" + "00000000000000C0" + "0000000000000040",
            Convert.ToHexString(PackedResults.WriteCheckpoint([new(3, 1, 0, -2, 2)])));
    }

    private static byte[][] Chunks(double[] samples, int size) => [.. samples.Chunk(size).Select((chunk, i) => Records.Of(i, Summarise(chunk)))];

    private static JobTally Tally(double[] samples, int chunkSize, byte[][] records)
    {
        var tally = new JobTally(Records.Plan(samples.Length, chunkSize));
        foreach (var record in records) tally.Add(Records.Names, record);
        return tally;
    }

    // Two passes, as the definitions have it.
    private static MetricSummary Summarise(double[] samples)
    {
        var mean = samples[0] + samples.Average(sample => sample - samples[0]);
        var std = samples.Length == 1 ? 0 : Math.Sqrt(samples.Sum(sample => (sample - mean) * (sample - mean)) / (samples.Length - 1));
        return new(mean, std, samples.Min(), samples.Max());
    }
}
