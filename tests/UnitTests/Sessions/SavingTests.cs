using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class SavingTests : TwoHostTest
{
    [Fact]
    public void A_snapshot_is_due_after_a_turn_but_at_most_once_a_minute()
    {
        Assert.False(Saving.IsDue(world.Read(id)));
        TakeTurn();
        Assert.True(Saving.IsDue(world.Read(id)));
        world.Snapshot(id);
        TakeTurn();
        world.Pass(59);
        Assert.False(Saving.IsDue(world.Read(id)));
        world.Pass(1);
        Assert.True(Saving.IsDue(world.Read(id)));
        world.Snapshot(id);
        world.Pass(3600);
        Assert.False(Saving.IsDue(world.Read(id)));

        void TakeTurn()
        {
            world.Send(id);
            world.Finish(id);
        }
    }

    [Fact]
    public void A_late_snapshot_of_the_old_node_does_not_replace_the_one_that_was_moved_with()
    {
        var before = Session;
        world.Move(id);
        world.SaveForMove(id);
        var moved = Session.Workspace.SnapshotId;
        world.Do(id, edit => Saving.Tried(edit, before, new(Guid.NewGuid(), 1, "", false), null));
        Assert.Equal(moved, Session.Workspace.SnapshotId);
    }

    [Theory]
    [InlineData("busy")]
    [InlineData("moving")]
    [InlineData("has its own idle_timeout")]
    public void Evicting_a_hub_does_not_stop_an_agent_that_is(string what)
    {
        if (what == "busy") world.Send(id);
        else if (what == "moving") world.Move(id);
        else world.Apply(Simulation.Plain() with { IdleTimeout = TimeSpan.FromDays(1) });

        world.Change(id, Saving.PutToRest);
        Assert.Equal(Active, Session.State);
    }

    [Fact]
    public void A_failed_snapshot_of_a_session_at_rest_is_tried_again_after_ten_minutes()
    {
        world.Change(id, Commands.Suspend);
        FailSnapshot();
        world.Tick(afterSeconds: 599);
        Assert.False(Saving.IsDue(world.Read(id)));
        world.Tick(afterSeconds: 1);
        Assert.True(Saving.IsDue(world.Read(id)));
    }

    [Theory]
    [InlineData(WakeMode.Resume, true)]
    [InlineData(WakeMode.Fresh, false)]
    public void An_archived_session_is_saved_at_once_and_then_needs_its_node_only_if_it_may_come_back(WakeMode mode, bool needs)
    {
        world.Apply(Simulation.Pool(new() { Max = 1 }) with { Defaults = new() { WakeMode = mode } });
        var worker = world.Start("worker");
        world.Snapshot(worker);
        world.Change(worker, Commands.Drain);
        world.Settle();
        Assert.Equal(SessionState.Archived, world[worker].State);
        Assert.True(Saving.IsDue(world.Read(worker)) && Moves.NeedsItsNode(world.Read(worker)));

        world.Snapshot(worker);

        Assert.Equal((false, needs), (Saving.IsDue(world.Read(worker)), Moves.NeedsItsNode(world.Read(worker))));
    }

    [Theory]
    [InlineData(59, SessionState.Active)]
    [InlineData(60, SessionState.Suspended)]
    public void Evicting_a_hub_stops_a_terminal_only_after_a_minute_of_silence(int silence, SessionState state)
    {
        world.Apply(Simulation.Plain() with { Provider = "terminal" });
        world.Pass(silence);
        world.Change(id, Saving.PutToRest);
        Assert.Equal(state, Session.State);
    }
}
