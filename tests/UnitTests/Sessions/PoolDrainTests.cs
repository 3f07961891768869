using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class PoolDrainTests : PoolTest
{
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
}
