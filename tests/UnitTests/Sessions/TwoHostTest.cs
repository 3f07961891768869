using Muster.Sessions.Model;
using Muster.Sessions.Moving;

namespace Muster.UnitTests.Sessions;

/// <summary>One simulated session that runs on the old host, and another host that it could go to.</summary>
public abstract class TwoHostTest
{
    private protected readonly Simulation world = new(Simulation.Plain());
    private protected readonly Guid id;
    private protected readonly Guid old;
    private protected readonly Guid other;

    protected TwoHostTest() => (id, old, other) = (world.Start(), world.Hosts[0].NodeId, world.AddHost("other").NodeId);

    protected Session Session => world[id];

    protected void FailSnapshot() => world.Do(id, edit => Saving.Tried(edit, edit.Session, receipt: null, "the store is down"));
}
