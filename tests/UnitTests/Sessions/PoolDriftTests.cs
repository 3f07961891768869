using Muster.Sessions.Lifecycle;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class PoolDriftTests : PoolTest
{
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
}
