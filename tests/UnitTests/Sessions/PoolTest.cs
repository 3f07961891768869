using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

/// <summary>A simulated pool whose size the test sets through its check.</summary>
public abstract class PoolTest
{
    private protected static readonly PoolRules Checked = new() { Max = 5, Check = "count" };

    private protected readonly Simulation world = new();

    private protected IReadOnlyList<Guid> Grow(int size, PoolRules? rules = null) =>
        Grow(size, Simulation.Pool(rules ?? Checked));

    private protected IReadOnlyList<Guid> Grow(int size, Template template)
    {
        world.Apply(template);
        Resize(size);
        return world.In(Active);
    }

    private protected void Resize(int size)
    {
        world.CheckSays(size);
        world.Settle(afterSeconds: 1);
    }
}
