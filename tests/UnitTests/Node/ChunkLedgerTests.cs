using System.Text.Json;
using CsCheck;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node;
using Muster.Node.Chunks;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.UnitTests.Node;

public sealed class ChunkLedgerTests
{
    private static readonly ChunkResult Result = new(1, new Dictionary<string, MetricSummary> { ["x"] = new(1, 0, 1, 1) });

    private readonly TaskCompletionSource<IChunkRunner?> lateConfig = new();
    private readonly ChunkLedger ledger;

    /// <summary>An id's first letter is its job. Job z waits for its config.</summary>
    public ChunkLedgerTests() => ledger = new(
        ownersSlots: 2, new NodeTimings(), chunk => chunk.Id[0] == 'z' ? lateConfig.Task : Task.FromResult<IChunkRunner?>(null));

    [Fact]
    public void Jobs_take_turns()
    {
        Add("a1", "a2", "a3", "b1", "c1", "c2");

        Assert.Equal(["a1", "b1", "c1", "a2", "c2", "a3"], Enumerable.Range(0, 6).Select(_ => RunOne()));
    }

    [Fact]
    public void A_late_push_brings_back_neither_a_delivered_chunk_nor_a_cancelled_one_but_a_resync_does()
    {
        Add("a1");
        ledger.Settle(new(RunOne(), ChunkOutcome.Accepted), At(0));
        ledger.Forget("a2");

        foreach (var id in (string[])["a1", "a2", "a3"]) ledger.AddPushed(Chunk(id), At(0));
        Assert.Equal(("a3", null), (RunOne(), ledger.Start()));

        ledger.Resync([Chunk("a1")], ledger.Mark, At(0));
        Assert.Equal("a1", RunOne());
    }

    [Fact]
    public void Only_the_latest_ids_of_chunks_that_are_over_are_remembered()
    {
        for (var n = 0; n <= ChunkLedger.MaxHeld; n++) ledger.Forget($"a{n}");

        foreach (var id in (string[])["a0", "a1"]) ledger.AddPushed(Chunk(id), At(0));

        Assert.Equal(("a0", null), (RunOne(), ledger.Start()));
    }

    [Fact]
    public void A_job_whose_config_is_late_holds_up_no_other()
    {
        Add("z1", "a1");
        Assert.Equal("a1", RunOne());
        Assert.Null(ledger.Start());

        lateConfig.SetResult(null);
        Assert.Equal("z1", RunOne());
    }

    [Fact]
    public void A_chunk_is_not_handed_back_while_its_download_lasts()
    {
        Add("z1", "z2", "a1");

        Assert.Equal(At(602), ledger.HandBackOverdue(At(600), connectedSince: At(0)));
        Assert.Equal(["a1"], Reported());

        lateConfig.SetResult(null);
        ledger.HandBackOverdue(At(601), connectedSince: At(0));
        Assert.Equal(["z1", "z2"], [RunOne(), RunOne()]);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(50, 2)]
    [InlineData(-1, 0)]
    public void Slots_follow_the_server_up_to_what_the_owner_gave(int asked, int running)
    {
        Add("a1", "a2", "a3");
        ledger.Slots = asked;

        Assert.Equal(running, Enumerable.Range(0, 3).Count(_ => ledger.Start() is not null));
    }

    [Fact]
    public void A_cancelled_chunk_keeps_its_slot_until_it_stops_and_cannot_report_for_a_later_copy()
    {
        ledger.Slots = 1;
        Add("a1");
        var cancelled = ledger.Start()!;
        ledger.Forget("a1");
        Add("a1");
        Assert.Null(ledger.Start());

        Finish(cancelled);

        Assert.Equal(0, ledger.Reports);
        Assert.Equal("a1", RunOne());
    }

    [Theory]
    [InlineData(ChunkOutcome.Accepted)]
    [InlineData(ChunkOutcome.Repeat)]
    [InlineData(ChunkOutcome.Stale)]
    public void A_report_stays_until_its_receipt(ChunkOutcome outcome)
    {
        Add("a1");
        RunOne();
        ledger.NextBatch();
        ledger.Resync([], ledger.Mark, At(0));
        Add("a1");
        Assert.Equal(["a1"], Reported());
        Assert.Null(ledger.Start());

        ledger.Settle(new("a1", outcome), At(0));

        Assert.Equal((0, 0), (ledger.Held, ledger.Reports));
    }

    [Fact]
    public void An_invalid_result_becomes_an_error_but_an_invalid_error_is_not_sent_for_ever()
    {
        Add("a1");
        RunOne();

        ledger.Settle(new("a1", ChunkOutcome.Invalid, "why"), At(0));
        Assert.EndsWith("why", Assert.Single(ledger.NextBatch().Reports).Error);
        ledger.Settle(new("a1", ChunkOutcome.Invalid, "why"), At(0));

        Assert.Equal(0, ledger.Held);
    }

    [Fact]
    public void A_resync_drops_only_what_was_known_before_it_was_asked_for()
    {
        Add("a1", "a2", "a3");
        var running = ledger.Start()!;
        var mark = ledger.Mark;
        Add("a4");

        ledger.Resync([Chunk("a3"), Chunk("a5")], mark, At(0));

        Assert.Equal(ChunkState.Forgotten, running.State);
        Assert.Equal(3, ledger.Held);
        Assert.Equal(["a3", "a4", "a5"], [RunOne(), RunOne(), RunOne()]);
    }

    [Fact]
    public void Reports_wait_for_company_only_while_the_queue_is_well_filled()
    {
        Add([.. Enumerable.Range(0, 10).Select(n => $"a{n}")]);
        Assert.Null(ledger.ReportDueAt);

        for (var i = 0; i < 4; i++) RunOne(at: 7);
        Assert.Equal(At(7.25), ledger.ReportDueAt);
        RunOne(at: 7.05);

        Assert.Equal(At(7), ledger.ReportDueAt);
    }

    [Fact]
    public void A_chunk_is_handed_back_after_waiting_two_seconds_while_connected()
    {
        Add("a1", "a2", "a3");
        ledger.Start();
        ledger.Start();
        ledger.Add(Chunk("b1"), At(61));

        Assert.Equal(At(62), ledger.HandBackOverdue(now: At(61.9), connectedSince: At(60)));
        Assert.Empty(Reported());
        Assert.Equal(At(63), ledger.HandBackOverdue(now: At(62), connectedSince: At(60)));

        Assert.Equal([new ChunkReport("a3", Returned: true)], ledger.NextBatch().Reports);
        Assert.False(ledger.NextBatch().Draw);
        ledger.FreeSlot();
        Assert.True(ledger.NextBatch().Draw);
    }

    [Fact]
    public void It_holds_a_bounded_number_of_chunks()
    {
        Add([.. Enumerable.Range(0, ChunkLedger.MaxHeld + 1).Select(n => $"a{n}")]);

        Assert.Equal(ChunkLedger.MaxHeld, ledger.Held);
    }

    [Theory]
    [InlineData("x", 1)]
    [InlineData("\u0001", 5000)]
    [InlineData("x😀", 1000)]
    [InlineData(" ", 1)]
    public void Every_batch_fits_a_call_and_together_they_hold_every_report(string error, int times)
    {
        Add([.. Enumerable.Range(0, 1100).Select(n => $"a{n}")]);
        var message = string.Concat(Enumerable.Repeat(error, times));
        while (ledger.Start() is { } chunk) Finish(chunk, SizedReport.Error(chunk.Assignment.Id, message));

        var sent = 0;
        while (ledger.NextBatch().Reports is { Count: > 0 } reports)
        {
            var call = new CompleteChunksRequest(reports, Instance: new string('i', 64));
            Assert.InRange(JsonSerializer.SerializeToUtf8Bytes(call, WireJson.Options).Length, 0, 65_536 - 100);
            Assert.InRange(reports.Count, 1, Limits.MaxReportsPerCall);
            Assert.InRange(reports[0].Error!.Trim().Length, 1, Limits.MaxChunkErrorLength);
            foreach (var report in reports) ledger.Settle(new(report.ChunkId, ChunkOutcome.Accepted), At(0));
            sent += reports.Count;
        }

        Assert.Equal(1100, sent);
    }

    [Fact]
    public void A_result_too_large_for_any_call_becomes_an_error()
    {
        var huge = new ChunkResult(1, Enumerable.Range(0, 5000).ToDictionary(n => $"m{n}", _ => new MetricSummary(1, 0, 1, 1)));

        Assert.Contains("the limit is", SizedReport.Result("a", huge, At(0)).Report.Error);
    }

    [Fact]
    public void Whatever_is_lost_or_doubled_a_resync_finishes_every_chunk_and_leaves_nothing() =>
        Gen.Select(Gen.Int[0, 7], Gen.Int[0, 11]).Array[0, 80].SampleSeeded(
            steps => new ChunkLedgerTests().Play(steps));

    private void Play((int Action, int Pick)[] steps)
    {
        var assigned = new HashSet<string>();
        var running = new Queue<HeldChunk>();
        foreach (var (time, (action, pick)) in steps.Index())
        {
            var id = $"{"abc"[pick % 3]}{pick}";
            if (action is 0 or 1) assigned.Add(id);
            if (action is 1 or 2) ledger.Add(Chunk(id), At(time));
            if (action is 3 && ledger.Start() is { } started) running.Enqueue(started);
            if (action is 4 && running.TryDequeue(out var done)) Finish(done);
            if (action is 5) ledger.Forget(id);
            if (action is 6) ledger.HandBackOverdue(At(time), At(pick));
            if (action is 7) Deliver(answerArrives: pick % 2 == 0);
            Assert.InRange(running.Count, 0, 2);
        }

        ledger.Resync([.. assigned.Select(Chunk)], ledger.Mark, At(0));
        while (running.TryDequeue(out var chunk)) Finish(chunk);
        while (ledger.Startable > 0) RunOne();
        Deliver(answerArrives: true);

        Assert.Empty(assigned);
        Assert.Equal((0, 0), (ledger.Held, ledger.Reports));

        void Deliver(bool answerArrives)
        {
            var ids = Reported();
            Assert.Distinct(ids);
            assigned.ExceptWith(ids);
            if (answerArrives) ids.ForEach(id => ledger.Settle(new(id, ChunkOutcome.Accepted), At(0)));
        }
    }

    private static TimeSpan At(double seconds) => TimeSpan.FromMilliseconds(Math.Round(seconds * 1000));

    private static ChunkAssignment Chunk(string id) => new(id, new Guid(id[0], 0, 0, new byte[8]), "w", "hash", 1, 0, 1);

    private void Add(params string[] ids) => Array.ForEach(ids, id => ledger.Add(Chunk(id), At(0)));

    private List<string> Reported() => [.. ledger.NextBatch().Reports.Select(report => report.ChunkId)];

    private string RunOne(double at = 0)
    {
        var chunk = ledger.Start()!;
        Finish(chunk, at: at);
        return chunk.Assignment.Id;
    }

    private void Finish(HeldChunk chunk, SizedReport? report = null, double at = 0)
    {
        ledger.Finish(chunk, report ?? SizedReport.Result(chunk.Assignment.Id, Result, At(0)), At(at));
        ledger.FreeSlot();
    }
}
