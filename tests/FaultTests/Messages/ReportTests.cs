using System.Collections.Concurrent;
using Muster.Contracts.Nodes;
using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultHarness.Network;
using Muster.FaultHarness.Parts;

namespace Muster.FaultTests.Messages;

/// <summary>Faults on a result's way from Centrifugo to a Sentinel.</summary>
[Collection<OnDefaultSettings>]
public sealed class ReportTests(DefaultCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task A_result_is_sent_again_when_its_sentinel_dies_before_storing_it() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Lengthy);
        var killed = InterceptOneResult(async (call, sentinel) =>
        {
            await sentinel.FreezeAsync();
            var answer = call.SendToAsync(sentinel.Url);
            await sentinel.KillAsync();
            return await answer;
        });

        await job.AdvanceAsync(6);

        Assert.Null(await killed);
        job.AssertNoChunkRanTwice();
    });

    [Fact]
    public Task A_result_counts_once_when_its_sentinel_dies_after_storing_it() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Lengthy);
        ChunkReceipt? unheard = null;
        var killed = InterceptOneResult(async (call, sentinel) =>
        {
            unheard = (await (call with { Abandoned = default }).SendToAsync(sentinel.Url))!.Receipts()[0];
            await sentinel.KillAsync();
            return null;
        });

        job.Gate.Allow(1);
        await killed.WaitAsync(Wait.Patience);

        Assert.Equal(ChunkOutcome.Accepted, unheard!.Outcome);
        await Wait.UntilAsync(() => cluster.Balancer.Receipts.Contains(unheard with { Outcome = ChunkOutcome.Repeat }));
        await job.AdvanceAsync(6);
        job.AssertNoChunkRanTwice();
    });

    [Fact]
    public Task A_result_that_reaches_both_sentinels_at_once_counts_once() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync(JobSpec.Lengthy);
        var receipts = new ConcurrentBag<ChunkReceipt>();
        cluster.Balancer.Interceptor = async (call, chosen) =>
        {
            if (!call.CarriesResult()) return await call.SendToAsync(chosen.Url);
            var replies = await Task.WhenAll(cluster.Sentinels.Select(sentinel => call.SendToAsync(sentinel.Url)));
            foreach (var receipt in replies.SelectMany(reply => reply?.Receipts() ?? [])) receipts.Add(receipt);
            return replies[0];
        };

        await job.AdvanceAsync(12);
        await Wait.UntilAsync(() => receipts.Any(receipt => receipt.Outcome == ChunkOutcome.Repeat));

        Assert.Distinct(receipts.Where(receipt => receipt.Outcome == ChunkOutcome.Accepted));
        job.AssertNoChunkRanTwice();
    });

    [Fact]
    public Task A_job_ends_once_when_its_last_results_reach_both_sentinels_together() => cluster.RunAsync(async fleet =>
    {
        var job = await fleet.SubmitAsync(new() { Chunks = fleet.Nodes.Count });
        await job.OccupiesAsync(fleet.Nodes);
        var (arrived, together) = (0, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        cluster.Balancer.Interceptor = async (call, chosen) =>
        {
            if (!call.CarriesResult()) return await call.SendToAsync(chosen.Url);
            var place = Interlocked.Increment(ref arrived);
            if (place == fleet.Nodes.Count) together.SetResult();
            await together.Task;
            return await call.SendToAsync(cluster.Sentinels[place % 2].Url);
        };

        await job.FinishAsync();

        Assert.True(together.Task.IsCompleted);
    });

    private Task<Reply?> InterceptOneResult(Func<Call, Service, Task<Reply?>> fault)
    {
        var (taken, done) = (0, new TaskCompletionSource<Task<Reply?>>(TaskCreationOptions.RunContinuationsAsynchronously));
        cluster.Balancer.Interceptor = (call, sentinel) =>
        {
            if (!call.CarriesResult() || Interlocked.Exchange(ref taken, 1) == 1) return call.SendToAsync(sentinel.Url);
            var reply = fault(call, sentinel);
            done.SetResult(reply);
            return reply;
        };
        return done.Task.Unwrap();
    }
}
