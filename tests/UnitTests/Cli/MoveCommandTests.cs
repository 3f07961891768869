using Muster.Contracts.Nodes;
using Muster.Contracts.Sessions;

namespace Muster.UnitTests.Cli;

public sealed class MoveCommandTests : SessionCliTest
{
    public MoveCommandTests()
    {
        Api.On("GET /api/nodes", PageOf(Attic));
        Api.On($"GET /api/nodes/{Attic.Id}", Attic);
        Api.On($"POST /api/nodes/{Attic.Id}/drain", Attic with { Status = NodeStatus.Draining });
        Api.On($"POST {Route}/move", Session);
    }

    [Fact]
    public async Task A_move_is_followed_to_its_end_and_names_the_new_node()
    {
        Record(EventTypes.Move, data: new { status = "saving" });
        Record(EventTypes.Move, data: new { status = "done" });
        Api.On($"GET {Route}", Session with { NodeId = Attic.Id });

        Assert.Equal(0, await RunAsync("session move coder --to attic"));

        Assert.Equal([$$"""{"nodeId":"{{Attic.Id}}"}"""], BodiesOf($"POST {Route}/move"));
        Assert.Contains("Session coder-a3f2b7 is on node attic.", Stderr);
    }

    [Fact]
    public async Task The_log_tells_a_session_that_arrived_from_one_that_only_left()
    {
        Record(EventTypes.Move, data: new { status = "done", to = Attic.Id });
        Record(EventTypes.Move, data: new { status = "done", to = (Guid?)null });

        Assert.Equal(0, await RunAsync("session log coder"));

        Assert.Matches(@"\A.*moved.?\n.*saved, to start on whichever node has room.?\n\z", Stdout);
    }

    [Fact]
    public async Task A_move_that_fails_fails_the_command_with_the_cause()
    {
        Record(EventTypes.Move, data: new { status = "failed", detail = "the disk is full." });

        Assert.Equal(1, await RunAsync("session move coder"));
        AssertOnlyError("Session coder-a3f2b7 stays where it is: the disk is full.");
    }

    [Theory]
    [InlineData(0, 0, "Its sessions have left.")]
    [InlineData(1, 1, "Sessions that could not leave attic: 1.")]
    public async Task A_drain_waits_until_each_session_has_left_or_cannot(int stuck, int exitCode, string message)
    {
        var sessions = $"GET /api/nodes/{Attic.Id}/sessions";
        Api.On(sessions, new NodeSessions(2, 0));
        var run = RunAsync("node drain attic");
        await PassTimeUntilAsync(() => Stderr.Contains("Sessions still on attic: 2"));
        Assert.False(run.IsCompleted);

        Api.On(sessions, new NodeSessions(stuck, stuck));

        Assert.Equal(exitCode, await PassTimeUntilDoneAsync(run));
        Assert.Contains(message, Stderr);
    }
}
