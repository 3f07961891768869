using System.Text.Json;
using Muster.Contracts.Comparisons;
using Muster.Jobs.Comparisons;
using Muster.Portal.Comparisons;

namespace Muster.UnitTests.Comparisons;

public sealed class ComparisonRulesTests
{
    [Theory]
    [InlineData("a", """{"a":1,"b":1.50}""", """{"a":2.0,"b":1.50}""")]
    [InlineData("a.b.é", "{}", """{"a":{"b":{"é":2.0}}}""")]
    [InlineData("a.1.b", """{"a":[0,{"b":1}]}""", """{"a":[0,{"b":2.0}]}""")]
    [InlineData("a[0][1]", """{"a":[[0,1]]}""", """{"a":[[0,2.0]]}""")]
    [InlineData("a.7", """{"a":{"7":1}}""", """{"a":{"7":2.0}}""")]
    public void A_value_is_put_at_its_key_and_the_rest_stays_as_written(string key, string config, string expected) =>
        Assert.Equal(expected, Expand(Request(key, config))[0].Config);

    [Fact]
    public void A_programs_key_is_a_path_into_its_own_config() => Assert.Equal(
        ["""{"command":["x"],"config":{"command":2.0}}""", """{"command":["x"],"config":{"command":null}}"""],
        Expand(Request("command", """{"command":["x"]}""") with { Workload = "program" }).Select(variant => variant.Config));

    [Theory]
    [InlineData("", "{}", "[1,2]", "key must be a path")]
    [InlineData("a..b", "{}", "[1,2]", "key must be a path")]
    [InlineData("a\0", "{}", "[1,2]", "key must be a path")]
    [InlineData("a.0.b", "{}", "[1,2]", "the config has no list at a")]
    [InlineData("a.2", """{"a":[0,1]}""", "[1,2]", "a is a list of 2, counted from 0, and has no item 2")]
    [InlineData("a.b", """{"a":1}""", "[1,2]", "a is neither an object nor a list")]
    [InlineData("a", "[]", "[1,2]", "config must be a JSON object")]
    [InlineData("a", "{}", "[1]", "values must have 2 to 64 items")]
    [InlineData("a", "{}", "[1,2,1.0]", "1.0 is there twice")]
    [InlineData("a", "{}", """[1,"\ud800"]""", "valid Unicode")]
    [InlineData("a", "{}", "[1,1e99999999999]", "ordinary size")]
    public void A_mistake_is_refused_by_its_cause(string key, string config, string values, string error) =>
        Assert.Contains(error, Refusal(Request(key, config, values)));

    [Fact]
    public void Each_limit_is_refused_by_name()
    {
        string Numbers(int count) => JsonSerializer.Serialize(Enumerable.Range(0, count));

        Assert.Equal(64, Expand(Request("a", "{}", Numbers(64))).Length);
        Assert.Contains("2 to 64", Refusal(Request("a", "{}", Numbers(65))));
        Assert.Contains("4,096 bytes", Refusal(Request("a", "{}", $"[1,{Numbers(2000)}]")));
        Assert.Contains("16 MB", Refusal(Request("a", $$"""{"b":"{{new string('x', 1_000_000)}}"}""", Numbers(17))));
        Assert.Contains("32 deep", Refusal(Request(string.Join('.', Enumerable.Repeat('a', 128)), "{}")));
        Assert.Contains("chunkSize must be at least 10", Refusal(Request("a", "{}") with { ChunkSize = 9 }));
    }

    private static SubmitComparisonRequest Request(string key, string config, string values = "[2.0,null]") => new(
        "test", 1_000_000, key, [.. JsonElement.Parse(values).EnumerateArray()], Goal.Maximise, null, JsonElement.Parse(config));

    private static NewVariant[] Expand(SubmitComparisonRequest request)
    {
        Assert.Null(ComparisonRules.Check(request));
        Assert.Null(ComparisonRules.Expand(request, out var variants));
        return variants;
    }

    private static string? Refusal(SubmitComparisonRequest request) =>
        (ComparisonRules.Check(request) ?? ComparisonRules.Expand(request, out _))?.ToString();
}
