using Muster.Leader.Results;

namespace Muster.UnitTests.Leader;

public sealed class JobTimersTests
{
    private readonly JobTimers timers = new();

    [Fact]
    public void Progress_goes_out_at_most_ten_times_a_second_and_the_last_change_is_not_left_unsaid()
    {
        Assert.Equal(10, Enumerable.Range(0, 1000).Count(ms => timers.TakeProgressTurn(ms + 1, TimeSpan.FromMilliseconds(ms))));
        Assert.True(timers.TakeProgressTurn(1000, Seconds(1)));
        Assert.False(timers.TakeProgressTurn(1000, Seconds(2)));
    }

    [Fact]
    public void A_save_is_due_a_second_after_the_first_unsaved_result()
    {
        timers.NoteUnsaved(Seconds(10));
        timers.NoteUnsaved(Seconds(10.9));

        Assert.Equal((false, true), (timers.IsDueToSave(Seconds(10.9)), timers.IsDueToSave(Seconds(11))));
        timers.NoteSaved();
        Assert.False(timers.IsDueToSave(Seconds(20)));
    }

    [Theory]
    [InlineData(0.01, new[] { 5, 10, 15, 20, 25, 30 })]
    [InlineData(3, new[] { 12, 24 })]
    public void A_stall_is_a_silence_that_is_long_for_the_jobs_chunks(double chunkSeconds, int[] stallsAt)
    {
        timers.NoteResults(Seconds(0));

        Assert.Equal(
            stallsAt, Enumerable.Range(1, 30).Where(second => timers.TakeStall(Seconds(second), Seconds(chunkSeconds))).ToList());
    }

    private static TimeSpan Seconds(double seconds) => TimeSpan.FromSeconds(seconds);

    [Theory]
    [InlineData(1, 1)]
    [InlineData(50, 1)]
    [InlineData(1000, 20)]
    public void Many_jobs_share_fifty_reviews_a_second(int jobs, int seconds)
    {
        var timers = new JobTimers();
        timers.NoteReviewed(TimeSpan.Zero);

        Assert.False(timers.IsDueForReview(TimeSpan.FromSeconds(seconds - 0.01), jobs));
        Assert.True(timers.IsDueForReview(TimeSpan.FromSeconds(seconds), jobs));
    }
}
