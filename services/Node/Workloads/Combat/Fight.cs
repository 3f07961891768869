namespace Muster.Node.Workloads.Combat;

/// <summary>
/// Plays an encounter, one event at a time. An instance belongs to one thread and is reused for every iteration of a chunk.
/// It uses only arithmetic that IEEE 754 defines to the last bit, so every platform gives the same result.
/// </summary>
internal sealed class Fight(Encounter encounter)
{
    private const long Never = long.MaxValue;

    // Room for a tick of every ability, a cast in flight and the next decision.
    private readonly EventQueue events = new(encounter.Abilities.Length + 2);
    private readonly AbilityState[] states = new AbilityState[encounter.Abilities.Length];

    private IterationRandom random;
    private long now;
    private long resource;
    private double damage;

    /// <summary>The damage per second of one iteration.</summary>
    public double Play(long seed, long iteration, CancellationToken ct)
    {
        random = new IterationRandom(seed, iteration);
        (now, resource, damage) = (0, encounter.Resource.Start, 0);
        Array.Clear(states);
        events.Clear();
        events.Schedule(0, EventKind.ActorReady);

        while (events.TryTake(out var next) && next.Time < encounter.Duration)
        {
            ct.ThrowIfCancellationRequested();
            (resource, now) = (ResourceAt(next.Time), next.Time);
            switch (next.Kind)
            {
                case EventKind.DotTicks: Tick(next.Ability); break;
                case EventKind.CastLands: Land(next.Ability); break;
                case EventKind.ActorReady: Decide(); break;
            }
        }

        return damage / encounter.Seconds;
    }

    /// <summary>Casts by the first rule that holds now, or else waits for the first moment at which one does.</summary>
    private void Decide()
    {
        var soonest = Never;
        foreach (var rule in encounter.Priority)
        {
            var start = EarliestStart(rule);
            if (start == now)
            {
                Cast(rule.Ability);
                return;
            }

            soonest = Math.Min(soonest, start);
        }

        if (soonest < encounter.Duration) events.Schedule(soonest, EventKind.ActorReady);
    }

    // While the actor waits, the resource only rises and time only runs out. So each condition is either a moment to wait for
    // or one that must not have passed by then, and no polling is needed.
    private long EarliestStart(PriorityRule rule)
    {
        ref var state = ref states[rule.Ability];
        var start = WhenResourceReaches(Math.Max(encounter.Abilities[rule.Ability].Cost, rule.ResourceAtLeast));
        start = Math.Max(start, state.CooldownEndsAt);
        start = Math.Max(start, state.DotEndsAt - rule.DotLeftAtMost);
        start = Math.Max(start, encounter.Duration - rule.TimeLeftAtMost);
        return start <= encounter.Duration - rule.TimeLeftAtLeast && ResourceAt(start) <= rule.ResourceAtMost ? start : Never;
    }

    private void Cast(int index)
    {
        var ability = encounter.Abilities[index];
        resource -= ability.Cost;
        states[index].CooldownEndsAt = now + ability.Cooldown;
        events.Schedule(now + ability.CastTime, EventKind.CastLands, index);
        events.Schedule(now + Math.Max(ability.CastTime, encounter.GlobalCooldown), EventKind.ActorReady);
    }

    private void Land(int index)
    {
        var ability = encounter.Abilities[index];
        Gain(ability.Gain);
        if (ability.Damage > 0)
        {
            var critical = Deal(ability.Damage * (1 + (ability.Spread * ((2 * random.NextDouble()) - 1))));
            if (critical) Gain(encounter.Resource.PerCrit);
        }

        if (ability.Dot is { } dot) Apply(dot, index);
    }

    /// <summary>A dot that is still running keeps its rhythm and gets its full count of ticks back.</summary>
    private void Apply(DamageOverTime dot, int index)
    {
        ref var state = ref states[index];
        if (state.DotEndsAt <= now) ScheduleTick(dot, index);
        state.DotEndsAt = state.NextTickAt + ((dot.Ticks - 1) * dot.Interval);
    }

    private void Tick(int index)
    {
        var dot = encounter.Abilities[index].Dot!;
        Deal(dot.Damage);
        if (now < states[index].DotEndsAt) ScheduleTick(dot, index);
    }

    private void ScheduleTick(DamageOverTime dot, int index)
    {
        states[index].NextTickAt = now + dot.Interval;
        events.Schedule(now + dot.Interval, EventKind.DotTicks, index);
    }

    /// <returns>Whether the hit was critical.</returns>
    private bool Deal(double amount)
    {
        var critical = random.NextDouble() < encounter.CritChance;
        damage += critical ? amount * encounter.CritMultiplier : amount;
        return critical;
    }

    private void Gain(long amount) => resource = Math.Min(encounter.Resource.Max, resource + amount);

    private long ResourceAt(long time) =>
        Math.Min(encounter.Resource.Max, resource + ((time - now) * encounter.Resource.Regeneration));

    private long WhenResourceReaches(long amount)
    {
        if (resource >= amount) return now;
        var pool = encounter.Resource;
        if (amount > pool.Max || pool.Regeneration == 0) return Never;
        return now + ((amount - resource + pool.Regeneration - 1) / pool.Regeneration);
    }

    private struct AbilityState
    {
        public long CooldownEndsAt;
        public long NextTickAt;
        public long DotEndsAt;
    }
}
