namespace Muster.Node.Workloads.Combat;

// Times are whole milliseconds and resource amounts whole millionths. With integers, "ready at the same moment" and
// "just affordable" are exact, where floating point would let rounding decide what is cast.

/// <summary>A checked config: all that is the same in every iteration.</summary>
internal sealed record Encounter(
    long Duration,
    long GlobalCooldown,
    double CritChance,
    double CritMultiplier,
    ResourcePool Resource,
    Ability[] Abilities,
    PriorityRule[] Priority)
{
    public const int MillisecondsPerSecond = 1000;

    public double Seconds => (double)Duration / MillisecondsPerSecond;

    /// <summary>No fight beats this: every ability as often as its own timers allow, and every roll at its best.</summary>
    public double DpsCeiling => Abilities.Sum(MostDamage) * CritMultiplier / Seconds;

    private double MostDamage(Ability ability)
    {
        var casts = (Duration / Math.Max(GlobalCooldown, Math.Max(ability.CastTime, ability.Cooldown))) + 1;
        var overTime = ability.Dot is { } dot ? dot.Damage * Math.Min(casts * dot.Ticks, Duration / dot.Interval) : 0;
        return (casts * ability.Damage * (1 + ability.Spread)) + overTime;
    }
}

/// <param name="Regeneration">Gained each millisecond.</param>
/// <param name="PerCrit">Gained when a direct hit is critical. It is how luck changes what is cast next.</param>
internal sealed record ResourcePool(long Max, long Start, long Regeneration, long PerCrit)
{
    public const int UnitsPerPoint = 1_000_000;
}

/// <param name="Spread">A hit is uniform within this fraction either side of <paramref name="Damage"/>.</param>
internal sealed record Ability(
    string Name,
    double Damage,
    double Spread,
    long CastTime,
    long Cooldown,
    long Cost,
    long Gain,
    DamageOverTime? Dot);

internal sealed record DamageOverTime(double Damage, int Ticks, long Interval);

/// <summary>One line of the priority list. A condition that the config leaves out has a value that always holds.</summary>
/// <param name="Ability">An index into <see cref="Encounter.Abilities"/>.</param>
internal sealed record PriorityRule(
    int Ability,
    long ResourceAtLeast = 0,
    long ResourceAtMost = PriorityRule.Unbounded,
    long TimeLeftAtLeast = 0,
    long TimeLeftAtMost = PriorityRule.Unbounded,
    long DotLeftAtMost = PriorityRule.Unbounded)
{
    /// <summary>Above any time or amount, yet safe to subtract from one.</summary>
    public const long Unbounded = long.MaxValue / 2;
}
