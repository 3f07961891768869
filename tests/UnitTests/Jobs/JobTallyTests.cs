using CsCheck;
using Muster.Contracts.Jobs;
using Muster.Jobs.Records;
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
        var merged = Tally(Records.Job(job.Samples.Length, job.ChunkSize), Chunks(job.Samples, job.ChunkSize)).Result();

        var (direct, x) = (Records.Summarise(job.Samples), merged.Metrics["x"]);
        var tolerance = 1e-13 * Math.Max(100, Math.Abs(direct.Mean));
        Assert.Equal((job.Samples.Length, direct.Min, direct.Max), (merged.TotalIterations, x.Min, x.Max));
        Assert.Equal(direct.Mean, x.Mean, tolerance);
        Assert.Equal(direct.Std, x.Std, tolerance);
        Assert.Equal(direct.Std / Math.Sqrt(job.Samples.Length), x.StdError, tolerance);
    });

    [Fact]
    public void Neither_order_nor_repeats_nor_a_restart_from_a_checkpoint_change_a_bit() => Jobs.SampleSeeded(job =>
    {
        var (row, chunks) = (Records.Job(job.Samples.Length, job.ChunkSize), Chunks(job.Samples, job.ChunkSize));
        StoredResult[] shuffled = [.. chunks, .. chunks];
        var random = new Random(job.Shuffle);
        random.Shuffle(shuffled);
        var before = Tally(row, shuffled[..random.Next(1, shuffled.Length)]);

        var resumed = Tally(row with { MergedChunks = before.MergedChunks, Merged = before.Checkpoint() }, shuffled);

        Assert.True(resumed.IsComplete);
        Assert.Equal(Tally(row, chunks).Result().Metrics["x"], resumed.Result().Metrics["x"]);
    });

    [Fact]
    public void Early_results_count_for_the_estimate_and_leave_gaps_to_fill()
    {
        var tally = Tally(Records.Job(10), new[] { 0, 3, 4, 6 }.Select(index => Records.Of(index, index)));

        Assert.Equal((1, 4, false), (tally.MergedChunks, tally.Completed, tally.IsComplete));
        Assert.Equal([1, 2, 5, 7], tally.MissingBelow(8));
        Assert.Equal(new MetricResult(3.25, 2.5, 0, 6, 1.25), tally.Estimate().Metrics["x"]);
    }

    [Fact]
    public void A_result_too_far_past_a_gap_is_turned_away_and_everything_from_it_is_run_again()
    {
        var tally = Tally(Records.Job(100_000_000), [Records.Of(JobTally.MaxWaiting - 1), Records.Of(JobTally.MaxWaiting + 5)]);

        Assert.Equal((1, JobTally.MaxWaiting + 5, JobTally.MaxAhead), (tally.Completed, tally.UnknownFrom, tally.Horizon));
        Assert.Equal(JobTally.MaxWaiting + 4, tally.MissingBelow(50_000_000).Count());
    }

    [Fact]
    public void A_gate_holds_the_job_even_at_its_end_and_a_stop_ends_it_early()
    {
        var all = Enumerable.Range(0, 10).Select(index => Records.Of(index, index)).ToList();

        var gated = Tally(Records.Job(10) with { GateChunks = 4 }, all);
        var whole = Tally(Records.Job(10) with { GateChunks = 10 }, all);
        var stopped = Tally(Records.Job(10) with { StopChunks = 4 }, all);

        Assert.Equal(
            (4, 4, true, false, false), (gated.MergedChunks, gated.Horizon, gated.IsAtGate, gated.IsComplete, whole.IsComplete));
        Assert.Equal((true, 4, 1.5), (stopped.IsComplete, stopped.Result().TotalIterations, stopped.Result().Metrics["x"].Mean));
    }

    [Fact]
    public void The_stored_format_is_fixed()
    {
        const string Numbers = "000000000000F03F" + "0000000000000000" + "00000000000000C0" + "0000000000000040";
        const string Record = "07000000" + "02" + "01" + "00112233445566778899AABBCCDDEEFF" + "09000000" + Numbers;
        var result = new StoredResult(
            7, new("00112233-4455-6677-8899-aabbccddeeff"), 9, [new(1, 0, -2, 2)], true, Standing.Checked);

        Assert.Equal(Record, Convert.ToHexString(PackedResults.Write([result])));
        Assert.Equivalent(result, PackedResults.Read(Convert.FromHexString(Record), metricCount: 1).Single(), strict: true);
        Assert.Equal(
            "05000000" + "0300000000000000" + Numbers,
            Convert.ToHexString(PackedResults.WriteCheckpoint(5, [new(3, 1, 0, -2, 2)])));
    }

    private static StoredResult[] Chunks(double[] samples, int size) =>
        [.. samples.Chunk(size).Select((chunk, i) => Records.Of(i, Records.Summarise(chunk)))];

    private static JobTally Tally(JobRecord job, IEnumerable<StoredResult> results)
    {
        var tally = new JobTally(job);
        foreach (var result in results) tally.Add(result);
        return tally;
    }
}
