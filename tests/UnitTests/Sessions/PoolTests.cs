using System.Collections.Immutable;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Pools;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class PoolTests
{
    private static readonly PoolRules Checked = new() { Max = 5, Check = "count" };

    private readonly Simulation world = new();

    [Theory]
    [InlineData(0, 1)]
    [InlineData(3, 3)]
    [InlineData(99, 5)]
    public void A_pool_follows_its_check_between_min_and_max(int says, int size)
    {
        Grow(says, Checked with { Min = 1 });
        Assert.Equal(Enumerable.Range(1, size), world.All.Select(session => session.Slot!.Value));
        Assert.All(world.All, session => Assert.True(session.Routable));
    }

    [Fact]
    public void A_failed_check_changes_nothing_in_either_direction()
    {
        var ids = Grow(3, Checked with { Min = 3 });
        world.CheckSays(null);
        world.Change(ids[0], edit => Commands.Close(edit));
        world.Settle();

        Assert.Equal(ids.Skip(1), world.In(Active));
        Assert.Equal(
            (null, "it keeps its size, because its check failed: exit code 1"), (world.Status.Wanted, world.Status.Note));
    }

    [Theory]
    [InlineData("3\n", 3)]
    [InlineData("\uFEFF  12\r\n", 12)]
    [InlineData("99999999999999", int.MaxValue)]
    [InlineData("", null)]
    [InlineData("-1", null)]
    [InlineData("2.5", null)]
    [InlineData("1\n2", null)]
    [InlineData("null", null)]
    public void Only_a_count_is_an_answer(string output, int? wanted) => Assert.Equal(wanted, CheckResult.Read(output).Wanted);

    [Fact]
    public void Without_a_check_a_pool_follows_its_work_and_never_drains_a_busy_session()
    {
        world.Apply(Simulation.Pool(new() { Max = 2 }));
        var items = new[] { world.AddWork(), world.AddWork(), world.AddWork() };
        world.Settle();
        var ids = world.In(Active);
        Assert.Equal([items[0], items[1]], ids.Select(id => world[id].Turn!.WorkId!.Value));

        world.Finish(ids[0]);
        world.Settle();
        world.Finish(ids[0]);
        world.Settle(afterSeconds: 3600);
        Assert.Equal([ids[1]], world.In(Active));
        Assert.Equal([WorkState.Done, WorkState.Claimed, WorkState.Done], world.Work.Values.Select(item => item.State));
    }

    [Theory]
    [InlineData(PoolOrder.Lifo, 2)]
    [InlineData(PoolOrder.Fifo, 0)]
    [InlineData(PoolOrder.IdleFirst, 1)]
    public void The_archive_order_chooses_who_drains(PoolOrder order, int chosen)
    {
        var ids = Grow(3, Checked with { ArchiveOrder = order });
        world.Send(ids[0]);
        world.Send(ids[2]);
        world.CheckSays(2);
        world.Tick();

        Assert.Equal([ids[chosen]], world.In(Draining));
        Assert.False(world[ids[chosen]].Routable);
    }

    [Fact]
    public void Suspended_sessions_count_take_no_work_and_are_retired_first()
    {
        var ids = Grow(2);
        world.Change(ids[0], Commands.Suspend);
        world.AddWork();
        var second = world.AddWork();
        world.Settle();
        Assert.Equal((2, WorkState.Ready), (world.All.Count, world.Work[second].State));

        world.CheckSays(1);
        world.Settle();
        world.AssertState(ids[0], Archived, "suspended_scale_down");
        Assert.Equal((Active, WorkState.Ready), (world[ids[1]].State, world.Work[second].State));
    }

    [Theory]
    [InlineData("finishes", Archived, "drain_complete", WorkState.Done, null)]
    [InlineData("overruns", Archived, "drain_timeout", WorkState.Blocked, "session_archived")]
    [InlineData("crashes", Archived, "crash_during_drain", WorkState.Blocked, "session_crash_drain")]
    [InlineData("is lost", Archived, "crash_during_drain", WorkState.Blocked, "session_crash_drain")]
    [InlineData("is closed", Closed, "user_request", WorkState.Blocked, "session_closed")]
    public void A_drain_ends_with_its_work_done_or_blocked(
        string what, SessionState state, string reason, WorkState work, string? why)
    {
        var (id, item) = (Grow(1)[0], world.AddWork());
        world.Tick();
        world.CheckSays(0);
        world.Tick();
        world.Tick(afterSeconds: 29);
        world.AssertState(id, Draining, "scale_down");
        Assert.NotNull(world.OrderFor(id));
        Assert.Equal("blocked_unavailable", world.TrySend(id, "more", out _)?.Code);

        if (what == "finishes") world.Finish(id);
        if (what == "overruns") world.Pass(1);
        if (what == "crashes") world.Crash(id);
        if (what == "is lost") world.Sync(id);
        if (what == "is closed") world.Change(id, edit => Commands.Close(edit));
        world.Tick();

        world.AssertState(id, state, reason);
        Assert.Equal((work, why), world.Work[item]);
        Assert.Equal((null, 0), (world.OrderFor(id), world[id].Health.CrashCount));
    }

    [Theory]
    [InlineData("is suspended", "session_suspended")]
    [InlineData("crashes", "session_crashed")]
    [InlineData("is quarantined", "session_quarantined")]
    [InlineData("refuses", "refusal")]
    public void Work_is_blocked_with_what_became_of_its_session(string what, string why)
    {
        var template = Simulation.Pool(Checked) with { Restarts = new() { MaxRestartsPerWindow = what == "crashes" ? 1 : 0 } };
        var (id, item) = (Grow(1, template)[0], world.AddWork());
        world.Tick();

        if (what == "is suspended") world.Change(id, Commands.Suspend);
        else if (what == "refuses") world.Finish(id, "refusal");
        else world.Crash(id);
        world.Settle(afterSeconds: 60);
        Assert.Equal((WorkState.Blocked, why), world.Work[item]);
    }

    [Fact]
    public void A_claim_that_slips_in_behind_the_tick_is_seen_before_the_session_is_archived()
    {
        var (id, item) = (Grow(1)[0], world.AddWork());
        world.CheckSays(0);
        var plan = world.Decide();
        world.Change(id, edit =>
        {
            Admission.Claim(edit, item);
            return null;
        });
        world.Carry(plan);
        world.Tick();

        Assert.Equal((Draining, WorkState.Claimed), (world[id].State, world.Work[item].State));
    }

    [Fact]
    public void A_drain_that_was_meant_for_an_earlier_runtime_is_dropped()
    {
        var id = Grow(1)[0];
        world.CheckSays(0);
        var stale = world.Decide();
        world.CheckSays(1);
        world.Crash(id);
        world.Settle();

        world.Carry(stale);
        Assert.Equal(Active, world[id].State);
    }

    [Theory]
    [InlineData(WakeMode.Fresh, PoolOrder.Lifo, 2)]
    [InlineData(WakeMode.Resume, PoolOrder.Lifo, 0)]
    [InlineData(WakeMode.Resume, PoolOrder.Fifo, 1)]
    public void Wake_mode_and_the_reactivate_order_choose_who_comes_back(WakeMode mode, PoolOrder order, int chosen)
    {
        Grow(2, Simulation.Pool(Checked with { ReactivateOrder = order }) with { Defaults = new() { WakeMode = mode } });
        var keys = world.All.Select(session => session.SessionKey).ToList();
        Resize(1);
        Resize(0);
        world.CheckSays(1);
        world.Tick();
        world.Tick();
        Assert.Equal((1, 0), (world.All.Count(s => s.Occupies), world.All.Count(s => s.Routable)));
        world.Settle();

        var back = world.All[chosen];
        Assert.Equal([back.Id], world.In(Active));
        Assert.Equal(
            mode == WakeMode.Resume ? ("reactivated", 2, true) : ("creation_complete", 1, false),
            (back.StateReason, back.Generation, keys.Contains(back.SessionKey)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_archived_session_that_has_drifted_or_will_not_start_is_passed_over(bool drifted)
    {
        var template = Simulation.Pool(Checked) with { Defaults = new() { WakeMode = WakeMode.Resume } };
        var old = Grow(1, template)[0];
        Resize(0);
        if (drifted) world.Apply(template with { Command = "other" });
        world.CheckSays(1);
        world.Tick();
        if (!drifted) world.Crash(old);
        world.Settle();

        Assert.Equal([Archived, Active], world.All.Select(session => session.State));
    }

    [Fact]
    public void A_reactivated_session_loses_an_overlay_that_has_been_revoked()
    {
        var template =
            Simulation.Pool(Checked) with { Defaults = new() { WakeMode = WakeMode.Resume, AllowEnvOverride = ["KEY"] } };
        var id = ArchiveOneWithASecret(template);
        world.Apply(template with { Defaults = template.Defaults with { AllowEnvOverride = [] } });
        Resize(1);

        world.AssertState(id, Active, "reactivated");
        Assert.Empty(world[id].Overlay);
    }

    [Theory]
    [InlineData(WakeMode.Fresh, false)]
    [InlineData(WakeMode.Resume, true)]
    public void An_archived_session_keeps_its_secrets_only_if_it_can_come_back(WakeMode mode, bool kept)
    {
        var id = ArchiveOneWithASecret(
            Simulation.Pool(Checked) with { Defaults = new() { WakeMode = mode, AllowEnvOverride = ["KEY"] } });
        world.Tick(afterSeconds: (24 * 3600) - 1);
        Assert.NotNull(world[id].SessionKey);

        world.Tick(afterSeconds: 1);
        Assert.Equal((Archived, kept, kept), (world[id].State, world[id].SessionKey is not null, !world[id].Overlay.IsEmpty));
    }

    [Fact]
    public void The_oldest_archived_sessions_are_closed()
    {
        var ids = Grow(3, Checked with { MaxArchived = 2 });
        foreach (var size in new[] { 2, 1, 0 }) Resize(size);

        world.AssertState(ids[2], Closed, "pruned");
        Assert.Equal(ids.Take(2), world.In(Archived));
    }

    [Fact]
    public void A_quarantined_session_holds_its_slot_until_it_is_evicted()
    {
        var id = Grow(
            1, Simulation.Pool(Checked) with { Restarts = new() { MaxRestartsPerWindow = 0, QuarantineMaxAttempts = 1 } })[0];
        world.Crash(id);
        world.Settle();
        Assert.Equal([Quarantined], world.All.Select(session => session.State));

        world.Settle(afterSeconds: 30);
        world.Crash(id);
        world.Settle();
        world.AssertState(id, Archived, "quarantine_evicted");
        Assert.Equal(1, world[Assert.Single(world.In(Active))].Slot);
    }

    [Theory]
    [InlineData(2, Active)]
    [InlineData(1, Archived)]
    public void A_quarantine_ends_in_the_archive_if_the_pool_is_full_without_it(int max, SessionState end)
    {
        var template = Simulation.Pool(Checked) with { Restarts = new() { MaxRestartsPerWindow = 0 } };
        var ids = Grow(2, template);
        world.Crash(ids[0]);
        world.Apply(template with { Pool = Checked with { Max = max } });
        world.Settle();
        world.Settle(afterSeconds: 30);

        Assert.Equal((end, Active), (world[ids[0]].State, world[ids[1]].State));
    }

    [Fact]
    public void Drifted_sessions_are_replaced_one_at_a_time_and_three_in_ten_minutes()
    {
        var old = Grow(5);
        var changed = world.Apply(Simulation.Pool(Checked) with { Command = "other" });
        for (var i = 0; i < 20; i++)
        {
            world.Tick();
            Assert.InRange(world.All.Count(session => session.Routable), 4, 5);
            if (i % 2 == 1 && world.In(Creating) is [var successor])
            {
                world.AssertState(successor, Creating, "config_drift_replace");
                world.Ready(successor);
            }
        }

        Assert.Equal(2, old.Count(id => world[id].State == Active));
        Assert.Contains("replaces no more until 00:10:01 UTC", world.Status.Note);

        world.Settle(afterSeconds: 600);
        Assert.Equal(5, world.In(Active).Count(id => !Upkeep.HasDrifted(world[id], changed)));
    }

    [Fact]
    public void A_config_that_will_not_start_costs_one_session_and_is_tried_once_a_minute()
    {
        var old = Grow(3);
        world.Apply(Simulation.Pool(Checked) with { Command = "broken" });
        for (var second = 0; second < 300; second++)
        {
            world.Tick(afterSeconds: 1);
            if (world.In(Creating) is [var id] && world[id].Runtime is not null) world.Crash(id);
        }

        Assert.Equal(2, old.Count(id => world[id].Routable));
        Assert.Equal(4, world.In(Closed).Count);
        Assert.All(
            world.In(Closed), id => Assert.Equal(("stale_creating", "exit code 1"), (world[id].StateReason, world[id].Detail)));
    }

    [Fact]
    public void A_pool_grows_only_into_room_that_there_is_and_says_so()
    {
        world.Hosts[0] = world.Hosts[0] with { Capacity = 2 };
        Assert.Equal(2, Grow(5).Count);
        Assert.Equal((2, "it cannot grow, because no node can take it: box is full"), (world.All.Count, world.Status.Note));
    }

    [Fact]
    public void An_idle_member_sleeps_until_there_is_work()
    {
        var id = Grow(1, Simulation.Pool(Checked) with { IdleTimeout = TimeSpan.FromSeconds(5) })[0];
        world.Settle(afterSeconds: 5);
        world.AssertState(id, Suspended, "idle_timeout");

        var item = world.AddWork();
        world.Settle();
        Assert.Equal(item, world[id].Turn?.WorkId);
    }

    [Fact]
    public void A_users_own_member_is_not_scaled_away_but_a_removed_pool_retires_all()
    {
        Grow(0);
        var id = world.Start("worker");
        Assert.Equal(Active, world[id].State);

        world.Apply(Simulation.Plain("worker"));
        world.Settle();
        Assert.Equal(Archived, world[id].State);
        world.Remove("worker");
        world.Settle();
        world.AssertState(id, Closed, "manual");
    }

    private IReadOnlyList<Guid> Grow(int size, PoolRules? rules = null) => Grow(size, Simulation.Pool(rules ?? Checked));

    private IReadOnlyList<Guid> Grow(int size, Template template)
    {
        world.Apply(template);
        Resize(size);
        return world.In(Active);
    }

    private void Resize(int size)
    {
        world.CheckSays(size);
        world.Settle(afterSeconds: 1);
    }

    private Guid ArchiveOneWithASecret(Template template)
    {
        Grow(0, template);
        var id = world.Start(
            "worker", plan => plan with { Overlay = ImmutableDictionary<string, string>.Empty.Add("env.KEY", "x") });
        world.Change(id, Commands.Drain);
        world.Settle();
        return id;
    }
}
