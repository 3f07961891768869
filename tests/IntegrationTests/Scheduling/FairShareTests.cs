using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Scheduling.Nodes;

namespace Muster.IntegrationTests.Scheduling;

public sealed class FairShareTests(TestServers servers) : Scheduler(servers)
{
    private readonly Guid alice = Guid.NewGuid();
    private readonly Guid bob = Guid.NewGuid();

    [Fact]
    public async Task Higher_priority_goes_first_across_users_and_workloads()
    {
        var low = await JobAsync(2, alice, job => job with { Priority = -1 });
        var normal = await JobAsync(2, bob);
        var high = await JobAsync(2, alice, job => job with { Priority = 5, Workload = "other" });

        var order = await RunAsync(await NodeAsync(), CallPurpose.Slots, _ => 10, chunks: 6);

        Assert.Equal([high.Id, high.Id, normal.Id, normal.Id, low.Id, low.Id], order.Select(chunk => chunk.JobId));
    }

    [Theory]
    [InlineData(CallPurpose.Slots, 1, 100, 100)]
    [InlineData(CallPurpose.Slots, 4, 100, 100)]
    [InlineData(CallPurpose.Slots, 1, 10, 100)]
    [InlineData(CallPurpose.Queue, 2, 20, 20)]
    [InlineData(CallPurpose.Queue, 2, 50, 10)]
    public async Task Users_share_the_time_equally_however_many_jobs_each_has(
        CallPurpose purpose, int slots, int aliceMs, int bobMs)
    {
        for (var i = 0; i < 10; i++) await JobAsync(100_000, alice);
        var bobs = await JobAsync(100_000, bob, job => job with { Workload = "other" });
        double Cost(ChunkAssignment chunk) => chunk.JobId == bobs.Id ? bobMs : aliceMs;

        var run = await RunAsync(await NodeAsync(slots), purpose, Cost, chunks: 1000);

        Assert.InRange(run.Where(chunk => chunk.JobId == bobs.Id).Sum(Cost) / run.Sum(Cost), 0.45, 0.55);
        Assert.Equal(11, run.DistinctBy(chunk => chunk.JobId).Count());
    }

    [Fact]
    public async Task A_newcomer_gets_half_from_now_on_and_no_credit_for_the_past()
    {
        var node = await NodeAsync();
        await JobAsync(100_000, alice);
        await RunAsync(node, CallPurpose.Slots, _ => 100, chunks: 100);
        var bobs = await JobAsync(100_000, bob);

        var run = await RunAsync(node, CallPurpose.Slots, _ => 100, chunks: 20);

        Assert.InRange(run.Count(chunk => chunk.JobId == bobs.Id), 9, 11);
    }

    [Fact]
    public async Task Chunks_that_never_seem_to_end_take_no_more_than_their_share_of_the_slots()
    {
        var node = await NodeAsync(slots: 8);
        var (endless, _) = (await JobAsync(1000, alice), await JobAsync(100_000, bob));
        List<ChunkAssignment> held = [.. await DrawAsync(node)];

        for (var round = 0; round < 50; round++)
        {
            await AgeAsync(TimeSpan.FromMilliseconds(600));
            var done = held.FindAll(chunk => chunk.JobId != endless.Id);
            held = [.. held.Except(done), .. await DrawAsync(node, done.Select(chunk => Result(chunk, 600)))];
        }

        Assert.InRange(held.Count(chunk => chunk.JobId == endless.Id), 4, 5);
    }

    [Theory]
    [InlineData(true, CallPurpose.Slots)]
    [InlineData(false, CallPurpose.Slots)]
    [InlineData(true, CallPurpose.Queue)]
    [InlineData(false, CallPurpose.Queue)]
    public async Task A_small_job_behind_a_million_chunks_starts_at_the_next_free_slot(bool sameUser, CallPurpose purpose)
    {
        var node = await NodeAsync(slots: 2);
        await JobAsync(1_000_000, alice);
        await RunAsync(node, purpose, _ => 20, chunks: 50);
        var small = await JobAsync(1, sameUser ? alice : bob);

        var next = (await CallAsync(node, CallPurpose.List)).Listed[0];

        Assert.Equal(small.Id, (await CallAsync(node, purpose, Result(next, 20))).Drawn[0].JobId);
    }

    [Theory]
    [InlineData(2000, 2)]
    [InlineData(20, 50)]
    [InlineData(0.001, 1024)]
    public async Task A_queue_is_sized_by_time_and_has_a_limit(double chunkMs, int expected)
    {
        var node = await NodeAsync(slots: 2);
        await JobAsync(100_000);
        var first = (await CallAsync(node, CallPurpose.Queue)).Drawn;
        await AgeAsync(TimeSpan.FromMilliseconds(chunkMs));

        await CallAsync(node, CallPurpose.Queue, first.Select(chunk => Result(chunk, chunkMs)));

        Assert.Equal((2, expected), (first.Count, (await CallAsync(node, CallPurpose.Queue)).Held));
    }

    [Fact]
    public async Task A_node_that_runs_a_workload_only_for_its_owner_gets_nobody_elses()
    {
        var node = await NodeAsync(slots: 4, record => record with { OwnerId = alice, OwnerOnlyWorkloads = ["test"] });
        var (refused, own) = (await JobAsync(1, bob), await JobAsync(1, alice));
        var open = await JobAsync(1, bob, job => job with { Workload = "other" });

        Assert.Equal(new[] { own.Id, open.Id }.Order(), (await DrawAsync(node)).Select(chunk => chunk.JobId).Order());
        Assert.False((await Stores.Get<Muster.Jobs.Scheduling.SchedulerView>().JobsAsync([refused.Id]))[refused.Id].CanRun);

        await DrawAsync(await NodeAsync());
        await AgeAsync(TimeSpan.FromHours(1));
        Assert.Empty(await DrawAsync(node));
    }

    /// <summary>Finishes the node's chunks one at a time, oldest first, and returns them in that order.</summary>
    private async Task<List<ChunkAssignment>> RunAsync(
        NodeRecord node, CallPurpose purpose, Func<ChunkAssignment, double> cost, int chunks)
    {
        await CallAsync(node, purpose);
        var held = new Queue<ChunkAssignment>((await CallAsync(node, CallPurpose.List)).Listed);
        var run = new List<ChunkAssignment>();
        while (run.Count < chunks)
        {
            run.Add(held.Dequeue());
            await AgeAsync(TimeSpan.FromMilliseconds(cost(run[^1])));
            foreach (var chunk in (await CallAsync(node, purpose, Result(run[^1], cost(run[^1])))).Drawn) held.Enqueue(chunk);
        }

        return run;
    }
}
