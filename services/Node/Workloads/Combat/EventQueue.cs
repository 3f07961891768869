namespace Muster.Node.Workloads.Combat;

/// <summary>Events at the same moment happen in this order, so that a decision sees all that has landed.</summary>
internal enum EventKind
{
    DotTicks,
    CastLands,
    ActorReady,
}

internal readonly record struct FightEvent(long Time, EventKind Kind, int Ability);

/// <summary>
/// Pending events, earliest first. There are only a few, so a sorted array of numbers beats a heap, on which a fight spent a
/// fifth of its time.
/// </summary>
internal sealed class EventQueue(int capacity)
{
    // The next event is the last. A key is the whole event, so there are no ties: the order decides which event gets which
    // random number.
    private readonly long[] keys = new long[capacity];
    private int count;

    public void Schedule(long time, EventKind kind, int ability = 0)
    {
        var (key, place) = ((time << 16) | ((long)kind << 8) | (byte)ability, count++);
        for (; place > 0 && keys[place - 1] < key; place--) keys[place] = keys[place - 1];
        keys[place] = key;
    }

    public bool TryTake(out FightEvent next)
    {
        if (count == 0)
        {
            next = default;
            return false;
        }

        var key = keys[--count];
        next = new(key >> 16, (EventKind)(byte)(key >> 8), (byte)key);
        return true;
    }

    public void Clear() => count = 0;
}
