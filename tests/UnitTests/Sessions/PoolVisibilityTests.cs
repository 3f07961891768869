using Muster.Contracts.Hosts;
using Muster.Sessions.Lifecycle;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

/// <summary>Nobody watches a pool's sessions, so what they need must show without naming one.</summary>
public sealed class PoolVisibilityTests : PoolTest
{
    [Fact]
    public void The_pool_says_why_a_session_did_not_start()
    {
        Grow(0);
        world.CheckSays(1);
        world.Tick(afterSeconds: 1);
        var worker = world.In(Creating)[0];

        world.Crash(worker);
        world.Tick(afterSeconds: 1);

        Assert.Equal($"{world[worker].Name} did not start: exit code 1", world.Status.Note);
    }

    [Fact]
    public void The_pool_says_who_waits_for_a_permission_until_it_is_answered()
    {
        var worker = Grow(1)[0];

        world.Report(worker, new RuntimeOutput.Asked(new("p1", "rm -r build", [])));
        world.Tick(afterSeconds: 1);
        Assert.Equal($"{world[worker].Name} asks for permission: rm -r build", world.Status.Note);

        world.Report(worker, new RuntimeOutput.Answered("p1", null));
        world.Tick(afterSeconds: 1);
        Assert.Null(world.Status.Note);
    }

    [Fact]
    public void A_template_names_its_archived_session_once_it_has_no_other()
    {
        Grow(2);
        Resize(1);
        var (active, archived) = (world[world.In(Active)[0]], world[world.In(Archived)[0]]);

        Assert.Equal(active, SessionNames.Choose("worker", [archived, active], world.Now, out _));
        Assert.Equal(archived, SessionNames.Choose("worker", [archived], world.Now, out _));

        Resize(0);
        Assert.Null(SessionNames.Choose("worker", world.All, world.Now, out var refusal));
        Assert.Contains(archived.Name, refusal!.Detail);
    }
}
