namespace Muster.Node.Workloads.Combat;

/// <summary>Events at the same moment happen in this order, so that a decision sees all that has landed.</summary>
internal enum EventKind
{
    DotTicks,
    CastLands,
    ActorReady,
}

internal readonly record struct FightEvent(long Time, EventKind Kind, int Ability);

/// <summary>Pending events, earliest first. It allocates nothing while it holds at most <paramref name="capacity"/>.</summary>
internal sealed class EventQueue(int capacity)
{
    private readonly PriorityQueue<FightEvent, long> pending = new(capacity);

    // PriorityQueue leaves the order of ties open, and the order decides which event gets which random number.
    // No two pending events share a time, a kind and an ability, so this key has no ties.
    public void Schedule(long time, EventKind kind, int ability = 0) =>
        pending.Enqueue(new(time, kind, ability), (time << 16) | ((long)kind << 8) | (byte)ability);

    public bool TryTake(out FightEvent next) => pending.TryDequeue(out next, out _);

    public void Clear() => pending.Clear();
}
