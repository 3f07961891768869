using Muster.Contracts.Jobs;
using Muster.Jobs.Records;
using Muster.Portal.Jobs;

namespace Muster.UnitTests.Jobs;

public sealed class JobViewTests
{
    private static readonly JobRecord Running = new()
    {
        Id = Guid.NewGuid(),
        OrganisationId = Guid.NewGuid(),
        Workload = "combat",
        ConfigHash = "",
        Iterations = 100,
        ChunkSize = 1,
        Status = JobStatus.Running,
        CompletedChunks = 10,
    };

    // After a wipe, Redis accepts a chunk that was run again as if it were new.
    [Theory]
    [InlineData(null, null, 41)]
    [InlineData(40, null, 40)]
    [InlineData(null, 40, 40)]
    [InlineData(80, null, 41)]
    public void Progress_never_passes_the_chunks_that_the_job_may_run(int? gate, int? stop, int shown)
    {
        var view = JobViews.Show(Running with { GateChunks = gate, StopChunks = stop }, new(true, Accepted: 41, true, "", 0));

        Assert.Equal(shown, view.Progress.Completed);
    }
}
