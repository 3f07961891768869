using System.Collections.Immutable;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class LifecycleTests
{
    private readonly Simulation world = new(Simulation.Plain());

    [Fact]
    public void A_session_is_routable_only_once_its_agent_has_answered()
    {
        var id = world.Create();
        world.Tick();
        Assert.Equal((Creating, false), (world[id].State, world[id].Routable));

        world.Ready(id);
        world.AssertState(id, Active, "creation_complete");
        Assert.True(world[id].Routable);

        world.Change(id, Commands.Suspend);
        Assert.Null(world.OrderFor(id));
        world.Change(id, Commands.Resume);
        world.Tick();
        Assert.Equal((Suspended, false), (world[id].State, world[id].Routable));

        world.Ready(id);
        world.AssertState(id, Active, "resumed");
        Assert.Equal((true, 1), (world[id].Routable, world[id].Generation));
    }

    [Fact]
    public void A_session_that_never_starts_is_closed_as_stale_with_the_cause_and_fails_its_requests()
    {
        world.Hosts[0] = world.Hosts[0] with { Trusted = false };
        var id = world.Create();
        var request = world.Send(id);
        world.Tick(afterSeconds: 60);
        Assert.Equal(Creating, world[id].State);

        world.Tick(afterSeconds: 1);
        world.AssertState(id, Closed, "stale_creating");
        Assert.Equal("no node can take it: box is not trusted by an admin", world[id].Detail);
        world.AssertRequest(request, RequestState.Failed, "not_run");
    }

    [Fact]
    public void A_failed_start_is_told_at_once_and_a_failed_wake_keeps_the_session()
    {
        var (fresh, old) = (world.Create(), world.Create(shape: plan => plan with { SuspendedFor = "deferred" }));
        var request = world.Send(old);
        world.Tick();
        world.Crash(fresh);
        world.Crash(old);
        world.Settle();

        world.AssertState(fresh, Closed, "start_failed");
        world.AssertState(old, Suspended, "start_failed");
        Assert.Contains("exit code 1", world.Requests[request].Error);
    }

    [Fact]
    public void A_node_that_stops_cleanly_costs_no_epoch()
    {
        var id = world.Start();
        world.Crash(id, ExitCause.NodeStopping);
        world.AssertState(id, Suspended, "node_stopped");
        world.Settle();
        Assert.Equal((Active, 1), (world[id].State, world[id].Epoch));
    }

    [Fact]
    public void A_silent_node_makes_its_sessions_unroutable_and_not_crashed()
    {
        var id = world.Start();
        var (turn, next) = (world.Send(id), world.Send(id));
        world.Asleep.Add(world.Hosts[0].NodeId);
        world.Tick(afterSeconds: 16);
        Assert.Equal(
            (Active, false, "awaiting_rebind"), (world[id].State, world[id].Routable, world.StatusOf(id).ManagedAgentRecovery));
        Assert.Equal("its node is silent", world.WaitingFor(id, next));

        world.Asleep.Clear();
        world.Tick();
        Assert.Equal((true, 1, turn), (world[id].Routable, world[id].Epoch, world[id].Turn?.Id));
    }

    [Fact]
    public void Only_a_session_with_nothing_to_do_is_idle()
    {
        world.Apply(Simulation.Plain() with { IdleTimeout = TimeSpan.FromSeconds(10) });
        var id = world.Start();
        world.Send(id);
        world.Tick(afterSeconds: 100);
        world.Finish(id);
        world.Tick(afterSeconds: 9);
        Assert.Equal(Active, world[id].State);

        world.Settle(afterSeconds: 1);
        world.AssertState(id, Suspended, "idle_timeout");
    }

    [Fact]
    public void A_session_runs_only_while_its_dependency_does()
    {
        world.Apply(Simulation.Plain("db"));
        world.Apply(Simulation.Plain() with { DependsOn = ["db"] });
        var id = world.Start();
        Assert.Equal("it depends on db, which has no active session", world[id].Runtime!.WaitingFor);

        var db = world.Start("db");
        Assert.Equal(Active, world[id].State);
        world.Change(db, Commands.Suspend);
        world.Settle();
        world.AssertState(id, Suspended, "dependency_down");
        world.Change(db, Commands.Resume);
        world.Settle();
        Assert.Equal(Active, world[id].State);
    }

    [Fact]
    public void Outside_a_pool_drift_is_reported_once_and_mended_by_the_next_start()
    {
        var id = world.Start();
        var changed = world.Apply(Simulation.Plain() with { Command = "other" });
        world.Settle();
        world.Settle();
        Assert.Single(world.Events(id, "drift"));
        Assert.Equal(Active, world[id].State);

        world.Change(id, Commands.Suspend);
        world.Change(id, Commands.Resume);
        world.Settle();
        Assert.False(Upkeep.HasDrifted(world[id], changed));
    }

    [Fact]
    public void An_overlay_that_the_template_no_longer_allows_is_stripped_on_resume()
    {
        world.Apply(Simulation.Plain() with { Defaults = new() { AllowEnvOverride = ["LEVEL"] } });
        var overlay = ImmutableDictionary<string, string>.Empty.Add("env.LEVEL", "debug").Add("name", "mine").Add("model", "big");
        var id = world.Start(shape: plan => plan with { Overlay = overlay });
        world.Change(id, Commands.Suspend);
        world.Apply(Simulation.Plain() with { Defaults = new() { AllowOverlay = ["model"] } });
        world.Change(id, Commands.Resume);

        Assert.Equal(["model"], world[id].Overlay.Keys);
        Assert.StartsWith("coder-", world[id].Name);
        Assert.Equal("""{"keys":["env.LEVEL","name"]}""", Assert.Single(world.Events(id, "overlay_stripped")).Data.ToString());
        Assert.Single(world.Events(id, "drift"));
    }

    [Fact]
    public void Sessions_spread_over_hosts_and_then_stay_with_their_workspace()
    {
        world.Hosts.Clear();
        var (small, large) = (world.AddHost("small", capacity: 1), world.AddHost("large", capacity: 2));
        var ids = Enumerable.Range(0, 4).Select(_ => world.Start()).ToList();
        Assert.Equal([large.NodeId, small.NodeId, large.NodeId, null], ids.Select(id => world[id].NodeId));

        world.Change(ids[1], Commands.Suspend);
        world.Settle();
        world.Change(ids[0], Commands.Suspend);
        world.Change(ids[1], Commands.Resume);
        world.Settle();
        Assert.Equal("its workspace is on node small, which is full", world[ids[1]].Runtime!.WaitingFor);
    }

    [Fact]
    public void A_host_with_no_sandbox_runs_only_its_owners_sessions()
    {
        world.Hosts[0] = world.Hosts[0] with { OwnerOnly = true };
        var (own, other) = (world.Start(), world.Start(shape: plan => plan with { OwnerId = Guid.NewGuid() }));
        Assert.Equal((Active, Creating), (world[own].State, world[other].State));
    }

    [Fact]
    public void A_state_from_a_newer_version_is_left_alone()
    {
        var id = world.Start();
        var edit = world.Read(id);
        edit.Session = edit.Session with { State = Unknown };
        world.Commit(edit);

        world.Settle(afterSeconds: 1e6);
        world.Sync(id);
        Assert.Equal(edit.Next, world[id]);
        Assert.NotNull(world.OrderFor(id));
    }
}
