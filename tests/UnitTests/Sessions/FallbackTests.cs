using System.Collections.Immutable;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Templates;

namespace Muster.UnitTests.Sessions;

public sealed class FallbackTests
{
    private readonly Simulation world = new(Simulation.Plain());
    private readonly Guid id;
    private readonly Guid old;
    private readonly Guid other;

    public FallbackTests() => (id, old, other) = (world.Start(), world.Hosts[0].NodeId, world.AddHost("other").NodeId);

    private Session Session => world[id];

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 2)]
    public void A_missing_folder_raises_the_epoch_only_if_work_went_with_it(bool saved, int epoch)
    {
        world.Change(id, Commands.Suspend);
        if (saved) world.Snapshot(id);
        world.Change(id, Commands.Resume);
        world.Tick();
        world.Crash(id, ExitCause.NoFiles);
        Assert.True(Session.Workspace.Restore);
        world.Settle();

        Assert.Equal((true, epoch), (Session.Routable, Session.Epoch));
    }

    [Fact]
    public void With_neither_folder_nor_snapshot_the_start_fails_instead_of_going_round()
    {
        world.Change(id, Commands.Suspend);
        world.Move(id, other);
        world.SaveForMove(id);
        world.Change(id, Commands.Resume);

        foreach (var (node, restores) in new[] { (other, true), (old, false), (old, true) })
        {
            world.Tick();
            Assert.Equal((node, restores), (Session.NodeId, Session.Workspace.Restore));
            world.Crash(id, ExitCause.NoFiles);
        }

        world.AssertState(id, SessionState.Suspended, "start_failed");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_old_node_keeps_its_folder_if_a_terminal_printed_after_the_snapshot(bool printed)
    {
        world.Move(id);
        world.SaveForMove(id);
        if (printed) world.Report(id, new RuntimeOutput.Said(EventTypes.Output, "compiling"));
        world.Settle();

        Assert.Equal((other, printed), (Session.NodeId, Session.Workspace.LeftOn.Contains(old)));
        Assert.Equal(printed, world.Events(id, "warning").Any());
    }

    [Fact]
    public void A_session_leaves_a_node_that_has_not_been_trusted_for_ten_minutes()
    {
        world.Hosts[0] = world.Hosts[0] with { Trusted = false };
        world.Sync(id);
        world.Settle();
        world.Settle(afterSeconds: 600);
        Assert.Equal((old, false), (Session.NodeId, Session.Routable));

        world.Settle(afterSeconds: 1);
        Assert.Equal((other, true), (Session.NodeId, Session.Routable));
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

    [Fact]
    public void A_drain_whose_snapshot_failed_waits_ten_minutes_and_then_interrupts_no_turn()
    {
        world.Hosts[0] = world.Hosts[0] with { Draining = true };
        world.Tick();
        FailSnapshot();
        world.Do(id, edit => Moves.Fail(edit, "the snapshot failed"));
        world.Send(id);
        world.Tick(afterSeconds: 599);
        Assert.Null(Session.Move);

        world.Tick(afterSeconds: 1);
        world.Do(id, Moves.InterruptTurn);
        Assert.Equal(("migrating", null), (Session.Phase, Session.Interrupt));
    }

    [Theory]
    [InlineData(WakeMode.Resume, true)]
    [InlineData(WakeMode.Fresh, false)]
    public void An_archived_session_is_saved_if_it_may_come_back(WakeMode mode, bool saved)
    {
        world.Apply(Simulation.Pool(new() { Max = 1 }) with { Defaults = new() { WakeMode = mode } });
        var worker = world.Start("worker");
        world.Change(worker, Commands.Drain);
        world.Settle();

        Assert.Equal((SessionState.Archived, saved), (world[worker].State, Saving.IsDue(world.Read(worker))));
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

    [Fact]
    public void A_move_does_not_carry_an_override_that_the_template_forbids()
    {
        var overlay = ImmutableDictionary<string, string>.Empty.Add("env.KEY", "x");
        world.Do(id, edit => edit.Session = edit.Session with { Overlay = overlay });
        world.Move(id);
        world.SaveForMove(id);
        Assert.Empty(Session.Overlay);
    }

    private void FailSnapshot() => world.Do(id, edit => Saving.Tried(edit, edit.Session, receipt: null, "the store is down"));
}
