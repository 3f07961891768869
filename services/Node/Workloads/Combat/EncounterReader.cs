using System.Text.Json;

namespace Muster.Node.Workloads.Combat;

/// <summary>Turns a job's config into an <see cref="Encounter"/>. docs/combat.md lists the fields, defaults and limits.</summary>
internal static class EncounterReader
{
    // These four bound the events in a fight, and the work for each.
    private const double MaxSeconds = 3600;
    private const double MinStepSeconds = 0.05;
    private const int MaxAbilities = 32;
    private const int MaxRules = 64;

    // The best roll is at most 12 times the worst, which keeps the deviation within CombatBounds.
    private const double MaxSpread = 0.5;
    private const double MaxCritMultiplier = 4;

    private const double MaxDamage = 1_000_000_000;
    private const double MaxResource = 1_000_000;
    private const int MaxTicks = 100_000;

    private static readonly JsonDocumentOptions Strict = new() { AllowDuplicateProperties = false };

    private static readonly string[] RootFields =
        ["durationSeconds", "globalCooldownSeconds", "critChance", "critMultiplier", "resource", "abilities", "priority"];

    private static readonly string[] ResourceFields = ["max", "start", "perSecond", "perCrit"];

    private static readonly string[] AbilityFields =
        ["name", "damage", "spread", "castSeconds", "cooldownSeconds", "cost", "gain", "dot"];

    private static readonly string[] DotFields = ["damage", "ticks", "tickSeconds"];

    private static readonly string[] RuleFields =
        ["ability", "resourceAtLeast", "resourceAtMost", "secondsLeftAtLeast", "secondsLeftAtMost", "dotSecondsLeftAtMost"];

    public static Encounter Read(ReadOnlyMemory<byte> config)
    {
        try
        {
            using var document = JsonDocument.Parse(config, Strict);
            return ReadEncounter(new ConfigObject(document.RootElement, "", RootFields));
        }
        catch (Exception ex) when (ex is JsonException or InvalidOperationException)
        {
            // Strings are decoded late, so one that is not valid Unicode shows up as an InvalidOperationException.
            throw ConfigObject.Invalid($"it is not valid JSON: {ex.Message.TrimEnd('.')}");
        }
    }

    private static Encounter ReadEncounter(ConfigObject root)
    {
        var defaults = new ConfigObject(DefaultRotation.Config, "", RootFields);
        var ownAbilities = root.Objects("abilities", MaxAbilities, AbilityFields);
        var abilities = ReadAbilities(ownAbilities ?? defaults.Objects("abilities", MaxAbilities, AbilityFields)!);
        var rules = root.Objects("priority", MaxRules, RuleFields)
            ?? (ownAbilities is null ? defaults.Objects("priority", MaxRules, RuleFields) : null);

        var encounter = new Encounter(
            Duration: Milliseconds(root.Number("durationSeconds", 1, MaxSeconds) ?? 180),
            GlobalCooldown: Milliseconds(root.Number("globalCooldownSeconds", MinStepSeconds, MaxSeconds) ?? 1.5),
            CritChance: root.Number("critChance", 0, 1) ?? 0.25,
            CritMultiplier: root.Number("critMultiplier", 1, MaxCritMultiplier) ?? 2,
            ReadResource(root.Object("resource", ResourceFields)),
            abilities,
            rules is null
                ? [.. abilities.Select((_, index) => new PriorityRule(index))]
                : [.. rules.Select(rule => ReadRule(rule, abilities))]);

        if (Array.FindIndex(abilities, ability => ability.Cost > encounter.Resource.Max) is >= 0 and var unaffordable)
        {
            var name = abilities[unaffordable].Name;
            throw root.Error($"abilities[{unaffordable}].cost", $"is more than resource.max, so '{name}' could never be cast");
        }

        return encounter.DpsCeiling <= CombatBounds.MaxMeanDps
            ? encounter
            : throw root.Error("abilities", "could deal more than 10 million damage a second; scale their damage down");
    }

    private static ResourcePool ReadResource(ConfigObject? resource)
    {
        var max = resource?.Number("max", 0, MaxResource) ?? 100;
        return new(
            Units(max),
            Start: Units(resource?.Number("start", 0, max) ?? max),
            Regeneration: Units((resource?.Number("perSecond", 0, MaxResource) ?? 5) / Encounter.MillisecondsPerSecond),
            PerCrit: Units(resource?.Number("perCrit", 0, MaxResource) ?? 5));
    }

    private static Ability[] ReadAbilities(ConfigObject[] entries)
    {
        var abilities = Array.ConvertAll(entries, ReadAbility);
        var names = new HashSet<string>();
        var repeat = Array.FindIndex(abilities, ability => !names.Add(ability.Name));
        return repeat < 0 ? abilities : throw entries[repeat].Error("name", $"repeats '{abilities[repeat].Name}'");
    }

    private static Ability ReadAbility(ConfigObject ability) => new(
        Name: ability.Text("name") ?? throw ability.Missing("name"),
        Damage: ability.Number("damage", 0, MaxDamage) ?? 0,
        Spread: ability.Number("spread", 0, MaxSpread) ?? 0,
        CastTime: Time(ability, "castSeconds") ?? 0,
        Cooldown: Time(ability, "cooldownSeconds") ?? 0,
        Cost: Amount(ability, "cost") ?? 0,
        Gain: Amount(ability, "gain") ?? 0,
        Dot: ability.Object("dot", DotFields) is { } dot ? ReadDot(dot) : null);

    private static DamageOverTime ReadDot(ConfigObject dot) => new(
        Damage: dot.Number("damage", 0, MaxDamage) ?? throw dot.Missing("damage"),
        Ticks: dot.WholeNumber("ticks", 1, MaxTicks) ?? throw dot.Missing("ticks"),
        Interval: Milliseconds(dot.Number("tickSeconds", MinStepSeconds, MaxSeconds) ?? throw dot.Missing("tickSeconds")));

    private static PriorityRule ReadRule(ConfigObject rule, Ability[] abilities)
    {
        var name = rule.Text("ability") ?? throw rule.Missing("ability");
        var index = Array.FindIndex(abilities, ability => ability.Name == name);
        if (index < 0) throw rule.Error("ability", $"is '{name}', but no ability has that name");

        var dotLeft = Time(rule, "dotSecondsLeftAtMost");
        if (dotLeft is not null && abilities[index].Dot is null)
        {
            throw rule.Error("dotSecondsLeftAtMost", $"is set, but '{name}' has no dot");
        }

        return new(
            index,
            ResourceAtLeast: Amount(rule, "resourceAtLeast") ?? 0,
            ResourceAtMost: Amount(rule, "resourceAtMost") ?? PriorityRule.Unbounded,
            TimeLeftAtLeast: Time(rule, "secondsLeftAtLeast") ?? 0,
            TimeLeftAtMost: Time(rule, "secondsLeftAtMost") ?? PriorityRule.Unbounded,
            DotLeftAtMost: dotLeft ?? PriorityRule.Unbounded);
    }

    private static long? Time(ConfigObject owner, string field) =>
        owner.Number(field, 0, MaxSeconds) is { } seconds ? Milliseconds(seconds) : null;

    private static long? Amount(ConfigObject owner, string field) =>
        owner.Number(field, 0, MaxResource) is { } points ? Units(points) : null;

    private static long Milliseconds(double seconds) => (long)Math.Round(seconds * Encounter.MillisecondsPerSecond);

    private static long Units(double points) => (long)Math.Round(points * ResourcePool.UnitsPerPoint);
}
