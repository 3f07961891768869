using System.Collections.Immutable;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;

namespace Muster.UnitTests.Sessions;

public sealed class FallbackTests : TwoHostTest
{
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

    [Fact]
    public void A_move_does_not_carry_an_override_that_the_template_forbids()
    {
        var overlay = ImmutableDictionary<string, string>.Empty.Add("env.KEY", "x");
        world.Do(id, edit => edit.Session = edit.Session with { Overlay = overlay });
        world.Move(id);
        world.SaveForMove(id);
        Assert.Empty(Session.Overlay);
    }

    [Theory]
    [InlineData("for ten minutes")]
    [InlineData("and the user moves it")]
    [InlineData("and is revoked")]
    public void A_session_whose_node_is_gone_goes_on_from_its_last_snapshot_in_a_new_epoch(string how)
    {
        var snapshot = world.Snapshot(id);
        var (turn, held) = (world.Send(id), world.Send(id));
        world.Asleep.Add(old);
        world.Tick(afterSeconds: 600);
        Assert.Equal((old, 1), (Session.NodeId, Session.Epoch));

        if (how == "for ten minutes") world.Pass(1);
        if (how == "and the user moves it") world.Move(id);
        if (how == "and is revoked") world.Hosts[0] = world.Hosts[0] with { Revoked = true };
        world.Tick();
        Assert.Equal((other, true, snapshot), (Session.NodeId, Session.Workspace.Restore, Session.Workspace.SnapshotId));
        world.Settle();

        Assert.Equal((true, 2, old), (Session.Routable, Session.Epoch, Assert.Single(Session.Workspace.LeftOn)));
        Assert.Contains($"Later work stays on that node, in sessions/{id}", world.Events(id, "warning")[0].Text);
        world.AssertRequest(turn, RequestState.Failed, "outcome_unknown");
        world.AssertRequest(held, RequestState.Accepted);
    }

    [Fact]
    public void A_session_that_was_saved_at_rest_loses_nothing_with_its_node()
    {
        world.Change(id, Commands.Suspend);
        world.Snapshot(id);
        world.Hosts[0] = world.Hosts[0] with { Revoked = true };
        var request = world.Send(id);
        world.Settle();

        Assert.Equal((other, 1), (Session.NodeId, Session.Epoch));
        world.AssertRequest(request, RequestState.Running);
    }

    [Fact]
    public void After_an_outage_the_first_node_back_is_not_given_the_others_sessions()
    {
        world.Asleep.Add(old);
        world.Pass(3600);
        world.Hosts[1] = world.Hosts[1] with { OnlineSince = world.Now };
        world.Tick(afterSeconds: 15);
        Assert.Equal(old, Session.NodeId);
        world.Tick(afterSeconds: 1);
        Assert.Equal(other, Session.NodeId);
    }
}
