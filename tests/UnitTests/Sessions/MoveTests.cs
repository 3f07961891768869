using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class MoveTests : TwoHostTest
{
    [Fact]
    public void The_old_runtime_stays_until_the_new_one_answers_and_the_queue_then_goes_on_there()
    {
        var (turn, waiting) = (world.Send(id), world.Send(id));
        Assert.Null(world.Move(id));
        Assert.Equal((Active, "migrating", false), (Session.State, Session.Phase, Session.Routable));
        world.Finish(id);
        Assert.Equal("it is moving to another node", world.WaitingFor(id, waiting));

        world.SaveForMove(id);
        world.Tick();
        Assert.Equal([old, other], Session.Placed.Select(placed => placed.NodeId));
        Assert.Null(RuntimeReports.OrderFor(Session, other)!.Turn);

        world.SuccessorSays(id, new RuntimeOutput.Ready("hash", "key"));
        Assert.Equal(
            (null, waiting), (RuntimeReports.OrderFor(Session, old), RuntimeReports.OrderFor(Session, other)!.Turn!.RequestId));
        Assert.Equal((other, 1, true), (Session.NodeId, Session.Epoch, Session.Routable));
        world.AssertRequest(turn, RequestState.Completed, "end_turn");
    }

    [Theory]
    [InlineData("exits")]
    [InlineData("forgets the conversation")]
    [InlineData("is too slow")]
    [InlineData("falls silent")]
    [InlineData("is lost")]
    public void If_the_new_runtime_fails_the_session_goes_on_where_it_was(string how)
    {
        var token = Session.Runtime!.Token;
        world.Move(id);
        var waiting = world.Send(id);
        world.SaveForMove(id);
        world.Tick();
        world.SuccessorSays(id);

        if (how == "exits") world.SuccessorSays(id, new RuntimeOutput.Exited(ExitCause.Crashed, "no"));
        if (how == "forgets the conversation") world.SuccessorSays(id, new RuntimeOutput.Ready("hash", "new", LostContext: true));
        if (how == "falls silent") world.Asleep.Add(other);
        if (how == "is lost") world.SyncFrom(other, id);
        world.Tick(afterSeconds: how == "is too slow" ? 61 : 16);

        Assert.Equal(
            (old, token, 1, null), (Session.NodeId, Assert.Single(Session.Placed).Runtime.Token, Session.Epoch, Session.Move));
        world.AssertRequest(waiting, RequestState.Running);
        Assert.Equal("failed", world.Events(id, "move")[^1].Data!.Value.GetProperty("status").GetString());
    }

    [Fact]
    public void A_move_that_ends_with_its_nodes_silence_gives_that_node_no_request()
    {
        world.Move(id);
        var waiting = world.Send(id);
        world.Asleep.Add(old);
        world.Tick(afterSeconds: 16);

        Assert.Null(Session.Move);
        world.AssertRequest(waiting, RequestState.Accepted);
    }

    [Fact]
    public void An_old_runtime_that_dies_after_its_snapshot_costs_nothing()
    {
        world.Move(id);
        var waiting = world.Send(id);
        world.SaveForMove(id);
        world.Tick();
        world.Crash(id);
        world.Settle();

        Assert.Equal((other, 1, 0), (Session.NodeId, Session.Epoch, Session.Health.CrashCount));
        world.AssertRequest(waiting, RequestState.Running);
    }

    [Fact]
    public void A_hundred_requests_wait_out_a_move_and_the_next_is_refused()
    {
        world.Move(id);
        for (var i = 0; i < 100; i++) world.Send(id);
        Assert.Contains("is migrating", world.TrySend(id, "more", out _)?.Detail);
    }

    [Fact]
    public void A_move_with_nowhere_to_go_is_refused_up_front()
    {
        Assert.Equal("nodeId", world.Move(id, Guid.NewGuid())?.Field);
        world.Hosts[1] = world.Hosts[1] with { Draining = true };
        Assert.EndsWith("other is draining.", world.Move(id)?.Detail);
        world.Hosts.RemoveAt(1);
        Assert.EndsWith("no other node hosts sessions.", world.Move(id)?.Detail);
        Assert.Null(Session.Move);
    }

    [Theory]
    [InlineData(true, Active)]
    [InlineData(false, Suspended)]
    public void Draining_a_node_moves_a_watched_session_and_only_saves_one_that_nobody_uses(bool watched, SessionState state)
    {
        world.Hosts[0] = world.Hosts[0] with { Draining = true };
        world.Tick();
        Assert.Equal("node_drained", Session.Move?.Reason);
        world.SaveForMove(id, watched);
        world.Settle();
        Assert.Equal((state, watched ? other : null), (Session.State, Session.NodeId));

        world.Send(id);
        world.Settle();
        Assert.Equal((Active, other, 1, false), (Session.State, Session.NodeId, Session.Epoch, Session.Workspace.Restore));
    }

    [Fact]
    public void A_drain_with_no_other_node_still_saves_the_session_and_frees_the_node()
    {
        world.Hosts.RemoveAt(1);
        world.Hosts[0] = world.Hosts[0] with { Draining = true };
        world.Tick();
        world.SaveForMove(id);
        world.Settle();

        world.AssertState(id, Suspended, "node_drained");
        Assert.Equal((null, true), (Session.NodeId, Session.Workspace.Restore));
    }

    [Fact]
    public void A_drain_that_fails_is_tried_again_after_two_minutes()
    {
        world.Hosts[0] = world.Hosts[0] with { Draining = true };
        world.Tick();
        world.Do(id, edit => Moves.Fail(edit, "the snapshot failed"));
        world.Tick(afterSeconds: 119);
        Assert.Null(Session.Move);
        world.Tick(afterSeconds: 1);
        Assert.NotNull(Session.Move);
    }

    [Theory]
    [InlineData("max_lifetime")]
    [InlineData("node_deadline")]
    public void A_move_begins_five_minutes_before_a_deadline_and_the_leader_is_ten_seconds_behind_the_hub(string reason)
    {
        var hour = TimeSpan.FromHours(1);
        if (reason == "max_lifetime") world.Apply(Simulation.Plain() with { MaxLifetime = hour });
        else world.Hosts[0] = world.Hosts[0] with { Until = world.Now + hour };

        Assert.Null(MoveByTheHubAfter((55 * 60) - 1));
        Assert.Equal(reason, MoveByTheHubAfter(1)?.Reason);
        world.Tick(afterSeconds: 9);
        Assert.Null(Session.Move);
        world.Tick(afterSeconds: 1);
        Assert.Equal(reason, Session.Move?.Reason);

        Move? MoveByTheHubAfter(int seconds)
        {
            world.Pass(seconds);
            var edit = world.Read(id);
            Moves.BeginIfDue(edit, world.Hosts[0]);
            return edit.Session.Move;
        }
    }

    [Fact]
    public void A_digest_has_a_checkpoint_twice_a_second_and_every_change_of_a_request()
    {
        List<SessionDigest> digests = [];
        world.Committed += edit =>
            digests.AddRange(new[] { Muster.Sessions.Storage.ChannelMessages.DigestOf(edit) }.OfType<SessionDigest>());
        world.Send(id);
        for (var i = 0; i < 20; i++)
        {
            world.Report(id, new RuntimeOutput.Said("message", $"{i % 10}"));
            world.Pass(0.05);
        }

        world.Finish(id);
        Assert.Equal([null, "0", "01234567890", "01234567890123456789"], digests.Select(digest => digest.Text));
        Assert.Equal([2, 0, 0, 1], digests.Select(digest => digest.Events.Count));
    }
}
