using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Nodes;

namespace Muster.IntegrationTests.Scheduling;

public sealed class StragglerTests(TestServers servers) : Scheduler(servers)
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_overdue_chunk_gets_a_backup_and_the_first_result_wins(bool backupWins)
    {
        var (slow, idle) = (await NodeAsync(slots: 1), await NodeAsync());
        var job = await JobAsync(2);
        var original = (await DrawAsync(slow)).Single();
        var usual = (await DrawAsync(idle)).Single();
        await AgeAsync(TimeSpan.FromSeconds(60));

        // Claiming that a chunk took a day must not make everything else look on time.
        Assert.Empty(await DrawAsync(idle, Result(usual, elapsedMs: 86_400_000)));
        await AgeAsync(TimeSpan.FromSeconds(100));
        var backup = (await DrawAsync(idle)).Single();

        Assert.Equal(original with { Id = backup.Id }, backup);
        var ((winner, won), (loser, lost)) = backupWins ? ((idle, backup), (slow, original)) : ((slow, original), (idle, backup));
        Assert.Equal([new Cancellation(loser.Id, lost.Id)], (await CallAsync(winner, CallPurpose.Slots, Result(won))).Cancelled);
        Assert.Equal(ChunkOutcome.Stale, (await CallAsync(loser, CallPurpose.Slots, Result(lost))).Receipts[0].Outcome);
        Assert.Equal(
            [(1, idle.Id), (0, winner.Id)], (await InboxAsync(job)).Results.Select(result => (result.Index, result.NodeId)));
    }

    [Fact]
    public async Task No_backup_is_made_while_the_job_has_fresh_chunks_nor_on_the_node_that_has_the_original()
    {
        var (slow, busy) = (await NodeAsync(slots: 1), await NodeAsync(slots: 1));
        await JobAsync(3);
        await DrawAsync(slow);
        var chunk = (await DrawAsync(busy)).Single();
        await AgeAsync(TimeSpan.FromHours(1));

        Assert.Equal(2, (await DrawAsync(busy, Result(chunk, 10))).Single().ChunkIndex);
        await Stores.Get<SyncNodeScript>().RunAsync(slow with { OfferedSlots = 2, Revision = 2 });
        await AgeAsync(TimeSpan.FromHours(1));
        Assert.Equal([2], (await DrawAsync(slow)).Select(copy => copy.ChunkIndex));
    }

    [Fact]
    public async Task A_jobs_only_chunk_is_backed_up_after_a_minute_and_each_further_copy_waits_twice_as_long()
    {
        await JobAsync(1);
        await DrawAsync(await NodeAsync());
        List<int> copies = [];

        for (var i = 0; i < 5; i++)
        {
            await AgeAsync(TimeSpan.FromSeconds(40));
            copies.Add((await DrawAsync(await NodeAsync())).Count);
        }

        Assert.Equal([0, 1, 0, 0, 1], copies);
    }

    [Fact]
    public async Task An_idle_node_takes_over_chunks_that_wait_in_anothers_queue_but_not_those_that_run()
    {
        var hoarder = await NodeAsync(slots: 1);
        await JobAsync(4);
        var queue = (await CallAsync(hoarder, CallPurpose.Queue, Result((await DrawAsync(hoarder)).Single(), 20))).Drawn;
        Assert.Equal([1, 2, 3], queue.Select(chunk => chunk.ChunkIndex));
        var idle = await NodeAsync(slots: 5);
        await AgeAsync(TimeSpan.FromMilliseconds(300));

        var (assigned, cancelled, _) = await Stores.Get<DispatchScript>()
            .RunAsync(Lease, (await Stores.Get<SchedulerView>().BusyQueuesAsync()).Single());

        Assert.Equal([(idle.Id, 3), (idle.Id, 2)], assigned.Take(2).Select(one => (one.NodeId, one.Chunk.ChunkIndex)));
        Assert.Equal([queue[2].Id, queue[1].Id], cancelled.Select(one => one.ChunkId));
        Assert.Equal([queue[0]], (await CallAsync(hoarder, CallPurpose.List)).Listed);
    }
}
