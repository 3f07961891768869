using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Network;

namespace Muster.FaultTests.Messages;

[Collection<OnDefaultSettings>]
public sealed class PushTests(DefaultCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;

    [Theory]
    [InlineData(PushFault.Dropped)]
    [InlineData(PushFault.Doubled)]
    [InlineData(PushFault.Reordered)]
    [InlineData(PushFault.ErrorBody)]
    public Task Jobs_start_and_stop_with_no_chunk_run_twice_when_pushes_are(PushFault fault) => cluster.RunAsync(async fleet =>
    {
        var (job, unwanted) = (await fleet.PlanAsync(JobSpec.Lengthy), await fleet.PlanAsync());
        cluster.Pushes.Fault = fault;

        // Every slot is taken by a chunk that never ends, so the next job runs only if the nodes learn of the cancellation.
        await unwanted.SubmitAsync();
        await unwanted.OccupiesAsync(fleet.Nodes);
        await unwanted.CancelAsync();
        await job.SubmitAsync();
        await job.OccupiesAsync(fleet.Nodes);
        await job.AdvanceAsync(job.Spec.Chunks / 3);
        await Wait.UntilAsync(() => cluster.Pushes.Seen.Any(push => (push.Type, push.Fault) == ("cancel", fault)));

        job.AssertNoChunkRanTwice();
        await job.FinishAsync();
    });

    [Fact]
    public Task An_error_in_an_answer_of_200_is_logged_and_shows_in_the_status() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();

        cluster.Pushes.Fault = PushFault.ErrorBody;
        await job.FinishAsync();

        await Wait.UntilAsync(() => cluster.Leaders.Any(leader => leader.HasSaid("error 100, internal server error")));
        var status = await fleet.Admin.GetAsync("/status");
        Assert.Equal((503, "disconnected"), (status.Status, (string?)status.Json["centrifugo"]));
    });
}
