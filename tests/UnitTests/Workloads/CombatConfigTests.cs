using Muster.Node.Workloads;

namespace Muster.UnitTests.Workloads;

public sealed class CombatConfigTests
{
    [Theory]
    [InlineData("", "not valid JSON")]
    [InlineData("{", "not valid JSON")]
    [InlineData("""{"\ud800": 1}""", "not valid JSON")]
    [InlineData("""{"critChance": 0, "critChance": 1}""", "critChance")]
    [InlineData("[]", "the config must be an object")]
    [InlineData("""{"duration": 60}""", "duration is not a known field; the fields here are durationSeconds, ")]
    [InlineData("""{"durationSeconds": "60"}""", "durationSeconds must be a number from 1 to 3600")]
    [InlineData("""{"durationSeconds": null}""", "durationSeconds must be a number")]
    [InlineData("""{"durationSeconds": 0}""", "durationSeconds must be a number")]
    [InlineData("""{"durationSeconds": 1e999}""", "durationSeconds must be a number")]
    [InlineData("""{"globalCooldownSeconds": 0}""", "globalCooldownSeconds must be a number from 0.05 to 3600")]
    [InlineData("""{"critChance": 25}""", "critChance must be a number from 0 to 1")]
    [InlineData("""{"critMultiplier": 4.5}""", "critMultiplier must be a number from 1 to 4")]
    [InlineData("""{"resource": 100}""", "resource must be an object")]
    [InlineData("""{"resource": {"regen": 1}}""", "resource.regen is not a known field")]
    [InlineData("""{"resource": {"max": -1}}""", "resource.max must be a number from 0 to 1000000")]
    [InlineData("""{"resource": {"max": 60, "start": 61}}""", "resource.start must be a number from 0 to 60")]
    [InlineData("""{"resource": {"perSecond": -1}}""", "resource.perSecond must be")]
    [InlineData("""{"resource": {"perCrit": -1}}""", "resource.perCrit must be")]
    [InlineData("""{"resource": {"max": 45}}""", "more than resource.max, so 'meteor' could never be cast")]
    [InlineData("""{"abilities": {}}""", "abilities must be a list of 1 to 32 objects")]
    [InlineData("""{"abilities": []}""", "abilities must be a list of 1 to 32 objects")]
    [InlineData("""{"abilities": [{"name": "a"}, 7]}""", "abilities[1] must be an object")]
    [InlineData("""{"abilities": [{}]}""", "abilities[0].name is required")]
    [InlineData("""{"abilities": [{"name": ""}]}""", "abilities[0].name must be a string of 1 to 64 characters")]
    [InlineData("""{"abilities": [{"name": 1}]}""", "abilities[0].name must be a string")]
    [InlineData("""{"abilities": [{"name": "a"}, {"name": "a"}]}""", "abilities[1].name repeats 'a'")]
    [InlineData("""{"priority": []}""", "priority must be a list of 1 to 64 objects")]
    [InlineData("""{"priority": [{}]}""", "priority[0].ability is required")]
    [InlineData("""{"priority": [{"ability": "Spark"}]}""", "priority[0].ability is 'Spark', but no ability has that name")]
    public void A_bad_config_is_refused_by_name(string config, string message) => Assert.Contains(message, ErrorOf(config));

    [Theory]
    [InlineData("\"dmg\": 1", "abilities[0].dmg is not a known field")]
    [InlineData("\"damage\": -1", "abilities[0].damage must be a number from 0 to 1000000000")]
    [InlineData("\"damage\": 1e8", "abilities could deal more than 10 million damage a second")]
    [InlineData("\"spread\": 0.6", "abilities[0].spread must be a number from 0 to 0.5")]
    [InlineData("\"castSeconds\": -1", "abilities[0].castSeconds must be")]
    [InlineData("\"cooldownSeconds\": 3601", "abilities[0].cooldownSeconds must be")]
    [InlineData("\"cost\": -1", "abilities[0].cost must be")]
    [InlineData("\"cost\": 101", "abilities[0].cost is more than resource.max")]
    [InlineData("\"gain\": true", "abilities[0].gain must be")]
    [InlineData("\"dot\": {}", "abilities[0].dot.damage is required")]
    [InlineData("\"dot\": {\"damage\": 1}", "abilities[0].dot.ticks is required")]
    [InlineData("\"dot\": {\"damage\": 1, \"ticks\": 1.5}", "abilities[0].dot.ticks must be a whole number")]
    [InlineData("\"dot\": {\"damage\": 1, \"ticks\": 1}", "abilities[0].dot.tickSeconds is required")]
    [InlineData("\"dot\": {\"damage\": 1, \"ticks\": 1, \"tickSeconds\": 0}", "abilities[0].dot.tickSeconds must be")]
    [InlineData("\"dot\": {\"damage\": 1e6, \"ticks\": 99, \"tickSeconds\": 0.1}", "abilities could deal more than")]
    public void A_bad_ability_is_refused_by_name(string field, string message) =>
        Assert.Contains(message, ErrorOf($$"""{ "abilities": [{ "name": "a", {{field}} }] }"""));

    [Theory]
    [InlineData("if", 1, "is not a known field")]
    [InlineData("resourceAtLeast", -1, "must be a number")]
    [InlineData("resourceAtMost", -1, "must be a number")]
    [InlineData("secondsLeftAtLeast", -1, "must be a number")]
    [InlineData("secondsLeftAtMost", 3601, "must be a number")]
    [InlineData("dotSecondsLeftAtMost", 1, "is set, but 'spark' has no dot")]
    public void A_bad_condition_is_refused_by_name(string field, int value, string message) => Assert.Contains(
        $"priority[0].{field} {message}", ErrorOf($$"""{ "priority": [{ "ability": "spark", "{{field}}": {{value}} }] }"""));

    [Theory]
    [InlineData("abilities", 33)]
    [InlineData("priority", 65)]
    public void A_list_over_its_limit_is_refused(string list, int count) => Assert.Contains(
        $"{list} must be a list of 1 to {count - 1}",
        ErrorOf($$"""{ "{{list}}": [{{string.Join(',', Enumerable.Repeat("{}", count))}}] }"""));

    [Fact]
    public void A_huge_field_name_does_not_crowd_out_the_reason() =>
        Assert.InRange(ErrorOf($$"""{ "{{new string('x', 100_000)}}": 1 }""").Length, 1, 300);

    private static string ErrorOf(string config) => Assert.Throws<WorkloadException>(() => Combat.Prepare(config)).Message;
}
