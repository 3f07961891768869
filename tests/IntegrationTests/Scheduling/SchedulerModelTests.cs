using CsCheck;
using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Jobs.Scheduling.Nodes;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Scheduling;

/// <summary>
/// Plays random operations against the scripts and against a model that knows only who holds which attempt and how many results
/// each chunk is owed. The scripts may hand out whatever they like, but every outcome must be the one that the model predicts.
/// </summary>
public sealed class SchedulerModelTests(TestServers servers) : Scheduler(servers)
{
    private const int Chunks = 12;

    private readonly Dictionary<string, (NodeRecord Node, ChunkAssignment Chunk)> everAssigned = [];
    private readonly HashSet<string> live = [];
    private readonly Dictionary<string, Type> acceptedAs = [];
    private readonly HashSet<(Guid Job, int Index)> owed = [];
    private readonly List<(Guid Job, int Index, Guid Node)> accepted = [];
    private readonly Dictionary<(Guid Job, int Index), NodeRule> rules = [];
    private NodeRecord[] nodes = [];
    private JobRecord[] jobs = [];

    private enum Step { Heartbeat, Result, Results, Fail, Return, Invalid, Resend, Leave, Sweep, Dispatch, Check, Wait, Cancel }

    [Fact]
    public Task Every_chunk_counts_exactly_as_often_as_it_was_asked_for_and_nothing_is_left() =>
        Gen.Select(Gen.Enum<Step>(), Gen.Int[0, 2], Gen.Int[0, 999]).Array[20, 70].SampleSeededAsync(PlayAsync, count: 60);

    private async Task PlayAsync((Step Step, int Node, int Pick)[] steps)
    {
        everAssigned.Clear();
        accepted.Clear();
        rules.Clear();
        nodes = [await NodeAsync(1), await NodeAsync(2), await NodeAsync(3)];
        jobs = [await JobAsync(Chunks), await JobAsync(Chunks, change: job => job with { Workload = "other" })];
        owed.UnionWith(jobs.SelectMany(job => Enumerable.Range(0, Chunks).Select(index => (job.Id, index))));

        foreach (var (step, node, pick) in steps)
        {
            await TakeAsync(step, nodes[node], pick);
            await CheckHoldingsAsync();
        }

        // However it went, healthy nodes must now be able to finish all that is owed.
        for (var round = 0; owed.Count > 0; round++)
        {
            Assert.True(round < 3 * Chunks, $"Stranded: {string.Join(", ", owed)}");
            await AgeAsync(TimeSpan.FromMinutes(1));
            foreach (var node in nodes)
            {
                await ReportAsync(node, CallPurpose.Queue, [.. HeldBy(node).Select(chunk => Result(chunk, 5))]);
            }
        }

        Assert.Empty(live);
        foreach (var job in jobs.ToList())
        {
            Assert.Equal(
                accepted.Where(one => one.Job == job.Id),
                (await InboxAsync(job)).Results.Select(result => (job.Id, result.Index, result.NodeId)));
            await CloseAsync(job);
        }

        foreach (var node in nodes) await Stores.Get<LeaveScript>().RunAsync(node.Id, null);
        foreach (var key in (string[])(await Redis.ExecuteAsync("KEYS", "muster:*"))!)
        {
            // Not KeyTimeToLiveAsync, which also gives null for a key that has expired since it was listed.
            const int NeverExpires = -1;
            Assert.True(
                key is "muster:turn" or "muster:history" || (long)await Redis.ExecuteAsync("PTTL", key) != NeverExpires,
                $"{key} is left for good.");
        }
    }

    private async Task TakeAsync(Step step, NodeRecord node, int pick)
    {
        var held = HeldBy(node);
        var one = held.Count == 0 ? [] : new[] { held[pick % held.Count] };
        var purpose = new[] { CallPurpose.Slots, CallPurpose.Queue, CallPurpose.Report }[pick % 3];
        switch (step)
        {
            case Step.Heartbeat: await ReportAsync(node, purpose, []); break;
            case Step.Result: await ReportAsync(node, purpose, [.. one.Select(chunk => Result(chunk, 5))]); break;
            case Step.Results: await ReportAsync(node, purpose, [.. held.Concat(one).Select(chunk => Result(chunk, 5))]); break;
            case Step.Fail: await ReportAsync(node, purpose, [.. one.Select(Failure)]); break;
            case Step.Return:
                await ReportAsync(
                node, purpose, [.. one.Select(chunk => new CheckedReport.Returned(chunk.Id))]); break;
            case Step.Invalid:
                await ReportAsync(
                node, purpose, [.. one.Select(chunk => Result(chunk with { Iterations = 2 }))]); break;
            case Step.Resend when everAssigned.Count > 0:
                await ReportAsync(node, purpose, [Result(everAssigned.Values.ElementAt(pick % everAssigned.Count).Chunk)]);
                break;
            case Step.Leave:
                await Stores.Get<LeaveScript>().RunAsync(node.Id, null);
                live.ExceptWith(held.Select(chunk => chunk.Id));
                break;
            case Step.Sweep when pick < 300:
                await Stores.Get<SweepScript>().RunAsync(Lease, TimeSpan.Zero, deadAfter: TimeSpan.Zero);
                live.Clear();
                break;
            case Step.Dispatch:
                foreach (var queue in await Stores.Get<SchedulerView>().BusyQueuesAsync())
                {
                    var (assigned, cancelled, _) = await Stores.Get<DispatchScript>().RunAsync(Lease, queue);
                    Note(assigned, cancelled);
                }

                break;
            case Step.Check when accepted.Where(done => jobs.Any(job => job.Id == done.Job)).ToList() is { Count: > 0 } done:
                var (jobId, index, by) = done[pick % done.Count];
                if (!owed.Add((jobId, index))) break;
                await RequestAsync(
                    jobs.Single(job => job.Id == jobId), index, rules[(jobId, index)] = NodeRule.Anyone.Without([by]));
                break;
            case Step.Wait: await AgeAsync(TimeSpan.FromSeconds(pick % 90)); break;
            case Step.Cancel when pick < 100 && jobs.Length > 0: await CloseAsync(jobs[0]); break;
        }
    }

    private List<ChunkAssignment> HeldBy(NodeRecord node) =>
        [
            .. everAssigned.Values.Where(attempt => attempt.Node == node && live.Contains(attempt.Chunk.Id))
            .Select(attempt => attempt.Chunk),
        ];

    private async Task ReportAsync(NodeRecord node, CallPurpose purpose, CheckedReport[] reports)
    {
        var expected = reports.Select(report => Predict(node, report)).ToList();
        var served = await CallAsync(node, purpose, reports);
        Assert.Equal(expected, served.Receipts.Select(receipt => receipt.Outcome));

        Note([.. served.Drawn.Select(chunk => new Assignment(node.Id, chunk))], served.Cancelled);
        Assert.Equal(HeldBy(node).Count, served.Held);
        if (purpose == CallPurpose.Slots && served.Drawn.Count > 0) Assert.InRange(served.Held, 1, node.Slots);
        foreach (var job in jobs.ToList())
        {
            if ((await InboxAsync(job)).State.Error is not null) await CloseAsync(job);
        }
    }

    private ChunkOutcome Predict(NodeRecord node, CheckedReport report)
    {
        var (holder, chunk) = everAssigned[report.ChunkId];
        if (holder != node) return ChunkOutcome.Stale;
        if (!live.Contains(chunk.Id))
        {
            return acceptedAs.GetValueOrDefault(chunk.Id) == report.GetType() ? ChunkOutcome.Repeat : ChunkOutcome.Stale;
        }

        if (report is CheckedReport.Result { Iterations: not 1 }) return ChunkOutcome.Invalid;

        live.Remove(chunk.Id);
        acceptedAs[chunk.Id] = report.GetType();
        if (report is not CheckedReport.Result) return ChunkOutcome.Accepted;

        Assert.True(owed.Remove((chunk.JobId, chunk.ChunkIndex)), "A chunk was in hand although no result was owed for it.");
        rules.Remove((chunk.JobId, chunk.ChunkIndex));
        accepted.Add((chunk.JobId, chunk.ChunkIndex, node.Id));
        return ChunkOutcome.Accepted;
    }

    private void Note(IReadOnlyList<Assignment> assigned, IReadOnlyList<Cancellation> cancelled)
    {
        foreach (var (nodeId, chunk) in assigned)
        {
            var node = nodes.Single(each => each.Id == nodeId);
            Assert.True(everAssigned.TryAdd(chunk.Id, (node, chunk)), "A chunk id was used twice.");
            Assert.Contains((chunk.JobId, chunk.ChunkIndex), owed);
            Assert.True(
                rules.GetValueOrDefault((chunk.JobId, chunk.ChunkIndex), NodeRule.Anyone).Admits(node), "A node checks itself.");
            live.Add(chunk.Id);
        }

        Assert.All(cancelled, one => Assert.True(everAssigned[one.ChunkId].Node.Id == one.NodeId && live.Remove(one.ChunkId)));
    }

    private async Task CloseAsync(JobRecord job)
    {
        var (cancelled, hasMore, _) = await Stores.Get<CloseJobScript>().RunAsync(job.Id);
        Note([], cancelled);
        Assert.False(hasMore || live.Any(id => everAssigned[id].Chunk.JobId == job.Id));
        owed.RemoveWhere(chunk => chunk.Job == job.Id);
        jobs = [.. jobs.Except([job])];
    }

    private async Task CheckHoldingsAsync()
    {
        var online = await Stores.Get<SchedulerView>().NodesAsync([.. nodes.Select(node => node.Id)]);
        Assert.Equal(
            nodes.Select(node => HeldBy(node).Count), nodes.Select(node => online.GetValueOrDefault(node.Id)?.Held ?? 0));
        Assert.All(live.Select(id => everAssigned[id].Chunk), chunk => Assert.Contains((chunk.JobId, chunk.ChunkIndex), owed));
    }
}
