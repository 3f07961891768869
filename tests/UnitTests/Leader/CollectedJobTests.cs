using Muster.Jobs.Records;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Leader.Results;
using Muster.UnitTests.Jobs;

namespace Muster.UnitTests.Leader;

public sealed class CollectedJobTests
{
    private readonly CollectedJob job = new(
        new JobRecord { Id = default, OrganisationId = default, Workload = "test", ConfigHash = "", Iterations = 10_000, ChunkSize = 1 },
        new JobTally(Records.Plan(10_000)));

    [Fact]
    public void Progress_goes_out_at_most_ten_times_a_second_and_the_last_change_is_not_left_unsaid()
    {
        var turns = Enumerable.Range(0, 1000).Count(ms =>
        {
            job.Absorb(Page(Records.Of(ms)), TimeSpan.FromMilliseconds(ms));
            return job.TakeProgressTurn(TimeSpan.FromMilliseconds(ms));
        });

        Assert.Equal(10, turns);
        Assert.True(job.TakeProgressTurn(TimeSpan.FromSeconds(1)));
        Assert.False(job.TakeProgressTurn(TimeSpan.FromSeconds(2)));
    }

    [Fact]
    public void A_save_is_due_a_second_after_the_first_unsaved_result_and_holds_each_result_once()
    {
        job.Absorb(Page(Records.Of(5), Records.Of(2)), TimeSpan.FromSeconds(10));
        job.Absorb(Page(Records.Of(2)), TimeSpan.FromSeconds(10.9));

        Assert.Equal((false, true), (job.IsDueToSave(TimeSpan.FromSeconds(10.9)), job.IsDueToSave(TimeSpan.FromSeconds(11))));
        Assert.Equal([.. Records.Of(5), .. Records.Of(2)], job.Unsaved);
        Assert.Equal(5, job.LastUnsavedChunk);
        job.MarkSaved();
        Assert.Equal((false, 0), (job.IsDueToSave(TimeSpan.FromSeconds(20)), job.Unsaved.Length));
    }

    [Fact]
    public void Results_with_other_metrics_end_the_job_instead_of_being_misread()
    {
        job.Absorb(Page(Records.Of(0)), default);

        job.Absorb(Page(Records.Of(1)) with { Names = ["y"] }, default);

        Assert.Equal((true, 1), (job.HasEnded, job.Tally.Completed));
    }

    private static InboxPage Page(params byte[][] records) => new(Records.Names, null, [records.SelectMany(r => r).ToArray()], default, false);
}
