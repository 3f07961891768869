using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Jobs.Scheduling.Nodes;

namespace Muster.IntegrationTests.Scheduling;

public sealed class FailureTests(TestServers servers) : Scheduler(servers)
{
    [Fact]
    public async Task A_broken_node_is_rested_and_cannot_fail_a_job_that_another_node_has_yet_to_try()
    {
        var (broken, busy) = (await NodeAsync(), await NodeAsync());
        var job = await JobAsync(1000);
        await DrawAsync(busy);
        List<int> tried = [];

        for (var rest = 0; rest < 5; rest++)
        {
            for (var held = await DrawAsync(broken); held is [var chunk]; held = await DrawAsync(broken, Failure(chunk)))
            {
                tried.Add(chunk.ChunkIndex);
            }

            await AgeAsync(TimeSpan.FromSeconds(31));
        }

        Assert.Equal([1, 2, 3], tried.Distinct());
        Assert.Null((await InboxAsync(job)).State.Error);
    }

    [Theory]
    [InlineData(1, new[] { 0, 0, 0 })]
    [InlineData(2, new[] { 0, 1, 1 })]
    [InlineData(4, new[] { 0, 1, 2 })]
    public async Task The_third_failure_fails_the_job_and_they_are_on_distinct_nodes_where_there_are_several(
        int count, int[] expected)
    {
        var nodes = await Task.WhenAll(Enumerable.Range(0, count).Select(_ => NodeAsync()));
        var job = await JobAsync(1);
        List<int> failedOn = [];

        foreach (var (i, node) in nodes.Index())
        {
            for (var held = await DrawAsync(node); held is [var chunk]; held = await DrawAsync(node, Failure(chunk)))
            {
                failedOn.Add(i);
            }
        }

        Assert.Equal(expected, failedOn);
        Assert.Equal("Chunk 0 failed 3 times: boom", (await InboxAsync(job)).State.Error);
    }

    [Fact]
    public async Task A_chunk_that_outruns_its_timeout_or_stays_invalid_is_taken_away_and_charged()
    {
        var node = await NodeAsync();
        var job = await JobAsync(1, change: row => row with { ChunkTimeoutSeconds = 100 });
        var first = (await DrawAsync(node)).Single();

        await AgeAsync(TimeSpan.FromSeconds(103));
        var second = await CallAsync(node, CallPurpose.Slots);
        await DrawAsync(node, new CheckedReport.Invalid(second.Drawn.Single().Id, "nonsense"));
        await AgeAsync(TimeSpan.FromSeconds(31));
        Assert.Single(await DrawAsync(node));
        await AgeAsync(TimeSpan.FromSeconds(103));
        await DrawAsync(node);

        Assert.Equal([new Cancellation(node.Id, first.Id)], second.Cancelled);
        Assert.Equal("Chunk 0 failed 3 times: it ran longer than the timeout of 100 s", (await InboxAsync(job)).State.Error);
    }

    [Fact]
    public async Task A_chunk_that_is_handed_back_or_waits_on_a_dead_node_is_never_charged()
    {
        var node = await NodeAsync();
        var job = await JobAsync(1, change: row => row with { ChunkTimeoutSeconds = 100 });

        for (var i = 0; i < 4; i++)
        {
            Assert.Single(await DrawAsync(node, new CheckedReport.Returned((await DrawAsync(node)).Single().Id)));
            await AgeAsync(TimeSpan.FromHours(1));
            await Stores.Get<SweepScript>().RunAsync(Lease, TimeSpan.Zero, deadAfter: TimeSpan.Zero);
        }

        Assert.Null((await InboxAsync(job)).State.Error);
    }

    [Fact]
    public async Task Dead_nodes_with_long_queues_are_retired_one_to_a_script()
    {
        await JobAsync(10_000);
        foreach (var node in new[] { await NodeAsync(), await NodeAsync() })
        {
            await CallAsync(node, CallPurpose.Queue, Result((await DrawAsync(node)).Single(), elapsedMs: 0.01));
        }

        List<(int Retired, int StillSilent, bool More)> sweeps = [];
        while (sweeps.Count < 3)
        {
            var sweep = await Stores.Get<SweepScript>().RunAsync(Lease, TimeSpan.Zero, deadAfter: TimeSpan.Zero);
            sweeps.Add((sweep.Retired.Count, sweep.SilentCount, sweep.MayHaveMore));
        }

        Assert.Equal([(1, 1, true), (1, 0, true), (0, 0, false)], sweeps);
    }

    [Fact]
    public async Task The_last_batch_is_known_as_a_repeat_and_the_memory_of_reports_is_bounded()
    {
        var node = await NodeAsync();
        await JobAsync(10_000);
        var (held, batches) = (await DrawAsync(node), new List<List<CheckedReport>>());
        while (batches.Count < 12)
        {
            batches.Add([.. held.Select(chunk => Result(chunk, elapsedMs: 0.01))]);
            held = (await CallAsync(node, CallPurpose.Queue, batches[^1])).Drawn;
            var again = await CallAsync(node, CallPurpose.Report, batches[^1]);
            Assert.Equal([ChunkOutcome.Repeat], again.Receipts.Select(receipt => receipt.Outcome).Distinct());
        }

        Assert.Equal(ChunkOutcome.Stale, (await CallAsync(node, CallPurpose.Report, batches[0])).Receipts.Single().Outcome);
    }

    [Fact]
    public async Task A_chunk_that_comes_back_after_the_cursor_went_back_is_handed_out_once()
    {
        var node = await NodeAsync(slots: 4);
        var job = await JobAsync(2);
        var held = await DrawAsync(node);
        await Redis.HashSetAsync($"muster:job:{job.Id}", "cursor", 0);
        await Stores.Get<ChunkRequests>().ReviseAsync(Lease, job, new(job), withResult: 0);

        var again = await CallAsync(node, CallPurpose.Slots, held.Select(Failure));

        Assert.Equal([0, 1], again.Drawn.Select(chunk => chunk.ChunkIndex));
        Assert.Equal(2, again.Held);
    }
}
