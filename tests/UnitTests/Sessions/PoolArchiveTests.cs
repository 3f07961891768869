using System.Collections.Immutable;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

public sealed class PoolArchiveTests : PoolTest
{
    [Theory]
    [InlineData(WakeMode.Fresh, PoolOrder.Lifo, 2)]
    [InlineData(WakeMode.Resume, PoolOrder.Lifo, 0)]
    [InlineData(WakeMode.Resume, PoolOrder.Fifo, 1)]
    public void Wake_mode_and_the_reactivate_order_choose_who_comes_back(WakeMode mode, PoolOrder order, int chosen)
    {
        Grow(2, Simulation.Pool(Checked with { ReactivateOrder = order }) with { Defaults = new() { WakeMode = mode } });
        var keys = world.All.Select(session => session.SessionKey).ToList();
        Resize(1);
        Resize(0);
        world.CheckSays(1);
        world.Tick();
        world.Tick();
        Assert.Equal((1, 0), (world.All.Count(s => s.Occupies), world.All.Count(s => s.Routable)));
        world.Settle();

        var back = world.All[chosen];
        Assert.Equal([back.Id], world.In(Active));
        Assert.Equal(
            mode == WakeMode.Resume ? ("reactivated", 2, true) : ("creation_complete", 1, false),
            (back.StateReason, back.Generation, keys.Contains(back.SessionKey)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_archived_session_that_has_drifted_or_will_not_start_is_passed_over(bool drifted)
    {
        var template = Simulation.Pool(Checked) with { Defaults = new() { WakeMode = WakeMode.Resume } };
        var old = Grow(1, template)[0];
        Resize(0);
        if (drifted) world.Apply(template with { Command = "other" });
        world.CheckSays(1);
        world.Tick();
        if (!drifted) world.Crash(old);
        world.Settle();

        Assert.Equal([Archived, Active], world.All.Select(session => session.State));
    }

    [Fact]
    public void A_reactivated_session_loses_an_overlay_that_has_been_revoked()
    {
        var template =
            Simulation.Pool(Checked) with { Defaults = new() { WakeMode = WakeMode.Resume, AllowEnvOverride = ["KEY"] } };
        var id = ArchiveOneWithASecret(template);
        world.Apply(template with { Defaults = template.Defaults with { AllowEnvOverride = [] } });
        Resize(1);

        world.AssertState(id, Active, "reactivated");
        Assert.Empty(world[id].Overlay);
    }

    [Theory]
    [InlineData(WakeMode.Fresh, false)]
    [InlineData(WakeMode.Resume, true)]
    public void An_archived_session_keeps_its_secrets_only_if_it_can_come_back(WakeMode mode, bool kept)
    {
        var id = ArchiveOneWithASecret(
            Simulation.Pool(Checked) with { Defaults = new() { WakeMode = mode, AllowEnvOverride = ["KEY"] } });
        world.Tick(afterSeconds: (24 * 3600) - 1);
        Assert.NotNull(world[id].SessionKey);

        world.Tick(afterSeconds: 1);
        Assert.Equal((Archived, kept, kept), (world[id].State, world[id].SessionKey is not null, !world[id].Overlay.IsEmpty));
    }

    [Fact]
    public void The_oldest_archived_sessions_are_closed()
    {
        var ids = Grow(3, Checked with { MaxArchived = 2 });
        foreach (var size in new[] { 2, 1, 0 }) Resize(size);

        world.AssertState(ids[2], Closed, "pruned");
        Assert.Equal(ids.Take(2), world.In(Archived));
    }

    [Fact]
    public void A_quarantined_session_holds_its_slot_until_it_is_evicted()
    {
        var id = Grow(
            1, Simulation.Pool(Checked) with { Restarts = new() { MaxRestartsPerWindow = 0, QuarantineMaxAttempts = 1 } })[0];
        world.Crash(id);
        world.Settle();
        Assert.Equal([Quarantined], world.All.Select(session => session.State));

        world.Settle(afterSeconds: 30);
        world.Crash(id);
        world.Settle();
        world.AssertState(id, Archived, "quarantine_evicted");
        Assert.Equal(1, world[Assert.Single(world.In(Active))].Slot);
    }

    [Theory]
    [InlineData(2, Active)]
    [InlineData(1, Archived)]
    public void A_quarantine_ends_in_the_archive_if_the_pool_is_full_without_it(int max, SessionState end)
    {
        var template = Simulation.Pool(Checked) with { Restarts = new() { MaxRestartsPerWindow = 0 } };
        var ids = Grow(2, template);
        world.Crash(ids[0]);
        world.Apply(template with { Pool = Checked with { Max = max } });
        world.Settle();
        world.Settle(afterSeconds: 30);

        Assert.Equal((end, Active), (world[ids[0]].State, world[ids[1]].State));
    }

    private Guid ArchiveOneWithASecret(Template template)
    {
        Grow(0, template);
        var id = world.Start(
            "worker", plan => plan with { Overlay = ImmutableDictionary<string, string>.Empty.Add("env.KEY", "x") });
        world.Change(id, Commands.Drain);
        world.Settle();
        return id;
    }
}
