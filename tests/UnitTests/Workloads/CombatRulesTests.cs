namespace Muster.UnitTests.Workloads;

/// <summary>Ten-second fights without luck, whose damage can be worked out on paper.</summary>
public sealed class CombatRulesTests
{
    private const string Filler = """{ "name": "filler", "damage": 1 }""";

    [Fact]
    public void The_global_cooldown_paces_instant_abilities() => Assert.Equal(10, Damage(Filler));

    [Fact]
    public void A_cast_lands_when_it_ends_and_the_one_that_ends_with_the_fight_is_lost() =>
        Assert.Equal(4, Damage("""{ "name": "a", "damage": 1, "castSeconds": 2 }"""));

    [Fact]
    public void A_lower_priority_fills_the_gaps_of_a_cooldown() =>
        Assert.Equal(307, Damage($$"""{ "name": "a", "damage": 100, "cooldownSeconds": 4 }, {{Filler}}"""));

    [Fact]
    public void An_idle_actor_casts_the_moment_that_a_cooldown_ends() =>
        Assert.Equal(8, Damage("""{ "name": "a", "damage": 1, "cooldownSeconds": 1.25 }"""));

    [Theory]
    [InlineData("""{ "start": 0, "perSecond": 10 }""", 3)] // At 3, 6 and 9 s.
    [InlineData("""{ "start": 0, "perSecond": 9 }""", 2)] // The third is affordable just as the fight ends.
    [InlineData("""{ "start": 100, "perSecond": 0 }""", 3)]
    [InlineData("""{ "start": 0, "perSecond": 0 }""", 0)]
    public void The_resource_limits_casts(string resource, int casts) =>
        Assert.Equal(casts, Damage("""{ "name": "a", "damage": 1, "cost": 30 }""", resource: resource));

    [Fact]
    public void Regeneration_above_the_maximum_is_lost() => Assert.Equal(
        2, // At 5 and 8 s; the 50 points of the first five seconds did not fit.
        Damage(
            """{ "name": "a", "damage": 1, "cost": 30 }""",
            """{ "ability": "a", "secondsLeftAtMost": 5 }""",
            """{ "max": 30, "perSecond": 10 }"""));

    [Fact]
    public void A_builder_pays_for_a_spender() => Assert.Equal(
        307,
        Damage(
            """{ "name": "spend", "damage": 100, "cost": 20 }, { "name": "build", "damage": 1, "gain": 10 }""",
            resource: """{ "start": 0, "perSecond": 0 }"""));

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 20)]
    public void A_crit_multiplies_damage_and_returns_resource(double critChance, int damage) => Assert.Equal(
        damage,
        Damage(
            """{ "name": "a", "damage": 1, "cost": 10 }""",
            resource: """{ "start": 10, "perSecond": 0, "perCrit": 10 }""",
            critChance: critChance));

    [Theory]
    [InlineData(60, 3)] // At 2, 4 and 6 s.
    [InlineData(1, 4)] // Refreshed each second, it neither stacks nor restarts: 2, 4, 6 and 8 s.
    [InlineData(7, 4)] // It runs out at 6 s and starts afresh at 7: 2, 4, 6 and 9 s.
    public void A_dot_ticks_in_its_own_rhythm(int cooldown, int ticks) => Assert.Equal(
        ticks,
        Damage($$"""{ "name": "a", "cooldownSeconds": {{cooldown}}, "dot": { "damage": 1, "ticks": 3, "tickSeconds": 2 } }"""));

    [Theory]
    [InlineData("\"dotSecondsLeftAtMost\": 0", 3)] // At 0, 4 and 8 s.
    [InlineData("\"dotSecondsLeftAtMost\": 2", 5)]
    [InlineData("\"secondsLeftAtMost\": 2.5", 3)]
    [InlineData("\"secondsLeftAtLeast\": 7", 4)]
    [InlineData("\"resourceAtLeast\": 60", 4)]
    [InlineData("\"resourceAtLeast\": 101", 0)]
    [InlineData("\"resourceAtMost\": 10", 2)]
    public void A_condition_holds_an_ability_back(string condition, int casts) => Assert.Equal(
        casts,
        Damage(
            """{ "name": "a", "damage": 1, "dot": { "damage": 0, "ticks": 4, "tickSeconds": 1 } }""",
            $$"""{ "ability": "a", {{condition}} }""",
            """{ "start": 0, "perSecond": 10 }"""));

    private static double Damage(string abilities, string? priority = null, string resource = "{}", double critChance = 0)
    {
        var dps = Combat.Prepare(
            $$"""
            {
              "durationSeconds": 10, "globalCooldownSeconds": 1, "critChance": {{critChance}}, "resource": {{resource}},
              {{(priority is null ? "" : $"\"priority\": [{priority}],")}}
              "abilities": [{{abilities}}]
            }
            """).Dps(iterations: 3);
        Assert.Equal(0, dps.Std);
        return Math.Round(dps.Mean * 10, 9);
    }
}
