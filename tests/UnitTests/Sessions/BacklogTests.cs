using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;

namespace Muster.UnitTests.Sessions;

public sealed class BacklogTests
{
    private static readonly Guid Colleague = Guid.NewGuid();

    private readonly Simulation world = new(Simulation.Pool(new() { Max = 2 }));

    [Theory]
    [InlineData(false, WorkState.Claimed)]
    [InlineData(true, WorkState.Ready)]
    public void Another_users_item_runs_only_on_a_node_with_a_sandbox(bool ownerOnly, WorkState state)
    {
        world.Hosts[0] = world.Hosts[0] with { OwnerOnly = ownerOnly };
        var (theirs, own) = (world.AddWork(Colleague), world.AddWork());
        world.Settle();

        Assert.Equal((state, WorkState.Claimed), (world.Work[theirs].State, world.Work[own].State));
        Assert.Equal(ownerOnly, world.Status.Note?.Contains("without a sandbox") ?? false);
    }

    [Fact]
    public void A_session_that_another_user_started_takes_only_that_users_items()
    {
        var guest = world.Start("worker", plan => plan with { OwnerId = Colleague });
        var item = world.AddWork();
        world.Settle();
        Assert.Equal((WorkState.Claimed, null), (world.Work[item].State, world[guest].Turn));

        var theirs = world.AddWork(Colleague);
        world.Settle();
        Assert.Equal(theirs, world[guest].Turn?.WorkId);
    }

    [Theory]
    [InlineData(2, WorkState.Claimed, null)]
    [InlineData(1, WorkState.Ready, "work waits, because it is at its max with sessions that take none")]
    public void A_pool_grows_around_a_session_that_a_user_has_suspended_or_says_why_not(int max, WorkState state, string? note)
    {
        world.Apply(Simulation.Pool(new() { Min = 1, Max = max }));
        world.Settle();
        world.Change(world.All[0].Id, Commands.Suspend);
        var item = world.AddWork();
        world.Settle();

        Assert.Equal((state, note), (world.Work[item].State, world.Status.Note));
    }

    [Fact]
    public void A_pool_of_terminals_takes_no_item()
    {
        world.Apply(Simulation.Pool(new() { Min = 1, Max = 2 }) with { Provider = "terminal" });
        var items = new[] { world.AddWork(), world.AddWork() };
        world.Settle();

        Assert.True(Assert.Single(world.All).Routable);
        Assert.All(items, item => Assert.Equal(WorkState.Ready, world.Work[item].State));
    }

    [Fact]
    public void A_pool_that_the_quota_stops_says_so()
    {
        world.Quota = 1;
        world.AddWork();
        world.AddWork();
        world.Settle();

        Assert.Single(world.All);
        Assert.Equal("it cannot grow, because the organisation has its quota of sessions", world.Status.Note);
    }

    [Fact]
    public void A_changed_template_does_not_retire_a_session_that_a_user_made()
    {
        var id = world.Start("worker");
        world.Apply(Simulation.Pool(new() { Max = 2 }) with { Command = "newer" });
        world.Settle();

        Assert.True(world[id].Routable);
        Assert.Single(world.Events(id, EventTypes.Drift));
    }
}
