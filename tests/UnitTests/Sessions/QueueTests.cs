using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Queue;
using static Muster.Contracts.Sessions.RequestState;

namespace Muster.UnitTests.Sessions;

public sealed class QueueTests
{
    private readonly Simulation world = new(Simulation.Plain());

    [Fact]
    public void Prompts_run_one_at_a_time_in_order_and_each_waits_for_the_agents_word()
    {
        var id = world.Start();
        var (first, second) = (world.Send(id), world.Send(id));
        world.Tick(afterSeconds: 3600);

        world.AssertRequest(first, Running);
        Assert.Equal($"request {first} comes first", world.WaitingFor(id, second));
        Assert.Equal(("connected", "idle", "open", "running", 2), Summary(world.StatusOf(id)));

        world.Finish(id);
        world.AssertRequest(first, Completed, "end_turn");
        world.AssertRequest(second, Running);
    }

    // "!" is an interrupt.
    [Theory]
    [InlineData("! !", "!")]
    [InlineData("/compact /clear /compact", "/clear")]
    [InlineData("/clear /new /compact", "/new")]
    [InlineData("/compact /compact", "/compact")]
    [InlineData("/clear ! /new !", "! /new")]
    [InlineData("/compact hello /clear /new", "/compact hello /new")]
    [InlineData("/clear /clearly /clear", "/clear /clearly /clear")]
    [InlineData("/NEW /new", "/NEW /new")]
    [InlineData("/clear\nplease /clear", "/clear\nplease /clear")]
    [InlineData("\t/clear\n /compact", "\t/clear\n")]
    public void Adjacent_control_requests_collapse_and_nothing_else_does(string sent, string run)
    {
        var id = world.Create();
        var requests = sent.Split(' ').Select(text => world.Send(id, text == "!" ? null : text)).ToList();
        world.Settle();

        List<string> ran = [];
        while ((world[id].Turn ?? world[id].Interrupt) is { } running)
        {
            ran.Add(running.Prompt ?? "!");
            world.Finish(id);
        }

        Assert.Equal(run.Split(' '), ran);
        var coalesced = requests.Where(request => world.Requests[request].State == Coalesced).ToList();
        Assert.Equal(requests.Count - ran.Count, coalesced.Count);
        Assert.All(coalesced, request => world.AssertRequest(world.Requests[request].SupersededBy!.Value, Completed, "end_turn"));
        Assert.Equal(
            coalesced,
            world.Events(id, "coalesced").SelectMany(
                e => e.Data!.Value.GetProperty("requestIds").EnumerateArray().Select(r => r.GetGuid())));
    }

    [Fact]
    public void The_coalesced_event_names_what_runs_instead()
    {
        var id = world.Create();
        foreach (var prompt in new[] { "/clear", null, "/new" }) world.Send(id, prompt);
        world.Settle();

        var actions = Assert.Single(world.Events(id, "coalesced")).Data!.Value.GetProperty("effectiveActions");
        Assert.Equal("""["interrupt","/new"]""", actions.GetRawText());
    }

    [Fact]
    public void An_interrupt_overtakes_the_queue_and_its_repeats_coalesce()
    {
        var id = world.Start();
        var (turn, waiting, interrupt, repeat) = (world.Send(id), world.Send(id), world.Send(id, null), world.Send(id, null));

        var order = world.OrderFor(id)!;
        Assert.Equal((turn, interrupt), (order.Turn!.RequestId, order.Interrupt));
        world.AssertRequest(repeat, Coalesced, "superseded");

        // Or the interrupt, which is still in the node's orders, would stop the next turn too.
        world.Finish(id, "interrupted", "It was interrupted.");
        world.AssertRequest(waiting, Accepted);
        world.Finish(id, "interrupted");
        world.AssertRequest(waiting, Running);
    }

    [Fact]
    public void A_crash_fails_the_turn_as_unknown_and_holds_the_rest_until_they_are_released()
    {
        var id = world.Start();
        var (turn, held) = (world.Send(id), world.Send(id));
        world.Crash(id);
        world.Settle();

        world.AssertRequest(turn, Failed, "outcome_unknown");
        world.AssertRequest(held, Accepted);
        Assert.Contains("reconcile", world.WaitingFor(id, held));
        Assert.Equal(("connected", "reconciliation_required", "blocked_reconciliation", "idle", 1), Summary(world.StatusOf(id)));
        Assert.Equal(2, world[id].Epoch);
        Assert.Equal("blocked_reconciliation", world.TrySend(id, "more", out _)?.Code);

        world.Change(id, edit => Admission.Reconcile(edit, ReconcileAction.Release));
        world.AssertRequest(held, Running);
        world.AssertRequest(turn, Failed, "outcome_unknown");
    }

    [Fact]
    public void Held_requests_can_be_dropped_and_a_direct_prompt_goes_past_them()
    {
        var id = world.Start();
        world.Send(id);
        var (held, direct) = (world.Send(id), Guid.NewGuid());
        world.Crash(id);
        Assert.Equal("blocked_unavailable", world.Change(id, edit => Admission.SubmitDirect(edit, direct, "look"))?.Code);
        world.Settle();

        Assert.Null(world.Change(id, edit => Admission.SubmitDirect(edit, direct, "look")));
        world.AssertRequest(direct, Running);
        Assert.Equal("busy", world.Change(id, edit => Admission.SubmitDirect(edit, Guid.NewGuid(), "look"))?.Code);
        world.AssertRequest(world.Send(id, null), Running);

        world.Change(id, edit => Admission.Reconcile(edit, ReconcileAction.Drop));
        world.AssertRequest(held, Failed, "dropped");
        Assert.Equal("open", world.StatusOf(id).RequestAdmission);
    }

    [Fact]
    public void A_new_epoch_with_nothing_waiting_blocks_nothing()
    {
        var id = world.Start();
        world.Crash(id);
        Assert.Equal(("unavailable", "awaiting_rebind", "open", "idle", 0), Summary(world.StatusOf(id)));

        var request = world.Send(id);
        world.Settle();
        world.AssertRequest(request, Running);
    }

    [Fact]
    public void A_suspend_keeps_the_epoch_and_the_queue_and_a_request_wakes_the_session()
    {
        var id = world.Start();
        var (turn, waiting) = (world.Send(id), world.Send(id));
        world.Change(id, Commands.Suspend);
        world.Settle();
        world.AssertRequest(turn, Failed, "outcome_unknown");
        Assert.Equal("it is suspended (user_request): resume it", world.WaitingFor(id, waiting));

        world.Send(id);
        world.Settle();
        world.AssertState(id, SessionState.Active, "resumed");
        world.AssertRequest(waiting, Running);
        Assert.Equal(1, world[id].Epoch);
    }

    [Fact]
    public void A_request_that_can_never_start_expires_and_says_why()
    {
        var id = world.Create(shape: plan => plan with { SuspendedFor = "deferred" });
        world.Hosts.Clear();
        var request = world.Send(id);
        world.Tick();
        Assert.StartsWith("no node hosts sessions", world.WaitingFor(id, request));

        world.Tick(afterSeconds: SessionLimits.RequestLifetime.TotalSeconds + 1);
        world.AssertRequest(request, Failed, "expired");
        Assert.Contains("no node hosts sessions", world.Requests[request].Error);
    }

    [Fact]
    public void A_full_queue_refuses_prompts_but_still_takes_an_interrupt()
    {
        var id = world.Start();
        for (var i = 0; i < SessionLimits.MaxOpenRequests; i++) world.Send(id);

        Assert.Equal("limit_reached", world.TrySend(id, "more", out _)?.Code);
        world.AssertRequest(world.Send(id, null), Running);
    }

    [Fact]
    public void A_usage_limit_pauses_the_queue_and_is_no_crash()
    {
        var id = world.Start();
        world.Send(id);
        var next = world.Send(id);
        world.Finish(id, "usage_limit", "429");
        world.Tick(afterSeconds: 299);
        Assert.Contains("usage limit", world.WaitingFor(id, next));

        world.Tick(afterSeconds: 1);
        world.AssertRequest(next, Running);
        Assert.Equal((1, 0), (world[id].Epoch, world[id].Health.CrashCount));
    }

    [Fact]
    public void A_prompt_is_not_started_on_an_agent_whose_exit_is_in_the_same_report()
    {
        var id = world.Start();
        var (turn, next) = (world.Send(id), world.Send(id));
        world.Report(id, new RuntimeOutput.Finished(turn, "end_turn"), new RuntimeOutput.Exited(ExitCause.Crashed, "gone"));

        world.AssertRequest(turn, Completed, "end_turn");
        world.AssertRequest(next, Accepted);
    }

    [Fact]
    public void Output_that_is_sent_twice_is_stored_once_also_after_the_stop_was_ordered()
    {
        var id = world.Start();
        var token = world[id].Runtime!.Token;
        RuntimeOutput Said(int seq) => new RuntimeOutput.Said("message", $"{seq}") { Seq = seq };

        world.Sync(id, new RuntimeReport(id, token, null, [Said(2), Said(3)]));
        world.Sync(id, new RuntimeReport(id, token, null, [Said(2), Said(3), Said(4)]));
        world.Change(id, Commands.Suspend);
        world.Sync(id, new RuntimeReport(id, token, null, [Said(4), Said(5)]));
        world.Sync(
            id,
            new RuntimeReport(id, token, null, [Said(5), Said(6), new RuntimeOutput.Exited(ExitCause.Ordered, "") { Seq = 7 }]));
        world.Sync(id, new RuntimeReport(id, token, null, [Said(6), Said(8)]));

        Assert.Equal("23456", string.Concat(world.Events(id, "message").Select(e => e.Text)));
    }

    [Fact]
    public void A_node_cannot_write_the_control_planes_events()
    {
        var id = world.Start();
        var before = world.Events(id).Count;
        world.Report(id, new RuntimeOutput.Said("state", "closed"), new RuntimeOutput.Finished(Guid.NewGuid(), "end_turn"));
        Assert.Equal(before, world.Events(id).Count);
    }

    private static (string, string, string, string, int) Summary(QueueStatus status) =>
        (status.ManagedAgentConnectivity, status.ManagedAgentRecovery, status.RequestAdmission, status.ActiveExecution,
            status.QueueDepth);
}
