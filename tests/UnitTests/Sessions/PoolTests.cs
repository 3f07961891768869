using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Pools;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class PoolTests : PoolTest
{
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
}
