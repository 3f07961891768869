using Muster.Contracts.Hosts;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class CrashTests
{
    private readonly Simulation world = new(Simulation.Plain());

    [Fact]
    public void One_crash_restarts_in_place_under_a_new_token()
    {
        var id = world.Start();
        var (token, transitions) = (world[id].Runtime!.Token, world.Events(id, "state").Count);
        world.Crash(id);
        Assert.False(world[id].Routable);
        world.Settle();

        Assert.Equal((true, 1, transitions), (world[id].Routable, world[id].Health.CrashCount, world.Events(id, "state").Count));
        Assert.NotEqual(token, world[id].Runtime!.Token);
    }

    [Fact]
    public void Crashes_are_forgotten_after_the_window_or_a_good_turn()
    {
        var id = world.Start();
        CrashTimes(id, 3);
        world.Pass(301);
        CrashTimes(id, 3);
        world.Send(id);
        world.Finish(id);
        CrashTimes(id, 3);
        Assert.Equal(Active, world[id].State);
    }

    [Fact]
    public void A_crash_loop_is_quarantined_for_ever_longer_and_outside_a_pool_ends_suspended()
    {
        world.Apply(Simulation.Plain() with { Restarts = new() { QuarantineBackoffCap = TimeSpan.FromSeconds(100) } });
        var id = world.Start();
        foreach (var (cycle, seconds) in new[] { (1, 30), (2, 60), (3, 100) })
        {
            CrashTimes(id, 4);
            world.AssertState(id, Quarantined, "crash_loop");
            Assert.Null(world.OrderFor(id));
            Assert.Equal("blocked_unavailable", world.TrySend(id, "hello", out _)?.Code);

            world.Settle(afterSeconds: seconds - 1);
            Assert.Equal(Quarantined, world[id].State);
            world.Settle(afterSeconds: 1);
            world.AssertState(id, Active, "quarantine_cleared");
            Assert.Equal((0, cycle), (world[id].Health.CrashCount, world[id].Health.QuarantineCycle));
        }

        CrashTimes(id, 4);
        world.AssertState(id, Suspended, "quarantine_evicted");
        Assert.Single(world.Events(id, "quarantine_evicted"));
    }

    [Fact]
    public void Staying_healthy_clears_the_quarantine_cycle()
    {
        var id = world.Start();
        CrashTimes(id, 4);
        world.Settle(afterSeconds: 30);
        world.Settle(afterSeconds: 299);
        Assert.Equal(1, world[id].Health.QuarantineCycle);
        world.Settle(afterSeconds: 1);
        Assert.Equal(0, world[id].Health.QuarantineCycle);
    }

    [Fact]
    public void An_agent_that_exits_at_its_usage_limit_is_never_quarantined()
    {
        var id = world.Start();
        for (var i = 0; i < 10; i++)
        {
            world.Crash(id, ExitCause.UsageLimit);
            world.Settle();
            world.AssertState(id, Suspended, "usage_limit");
            world.Settle(afterSeconds: 300);
            Assert.Equal((Active, 0), (world[id].State, world[id].Health.CrashCount));
        }
    }

    [Fact]
    public void A_runtime_that_its_node_has_lost_is_recovered_but_a_late_sync_loses_nothing()
    {
        var id = world.Start();
        world.SyncAs(0, id);
        Assert.Equal(Active, world[id].State);

        world.Sync(id);
        world.AssertState(id, Suspended, "crash_recovery");
        world.Settle();
        Assert.Equal((Active, 2, 0), (world[id].State, world[id].Epoch, world[id].Health.CrashCount));
    }

    private void CrashTimes(Guid id, int times)
    {
        for (var i = 0; i < times; i++)
        {
            world.Crash(id);
            world.Settle();
        }
    }
}
