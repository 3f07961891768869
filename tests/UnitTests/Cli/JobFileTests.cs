using System.Text;
using Muster.Cli.Input;
using Muster.Contracts;

namespace Muster.UnitTests.Cli;

public sealed class JobFileTests : CliTest
{
    private const string Compact = """{"z":1.50,"a":[1e3,-0,12345678901234567890123,null,true],"név":"é // <b>"}""";

    private const string Edited = """
        // A comment before,
        {
          "z": 1.50, /* beside */
          "a": [1e3, -0, 12345678901234567890123, null, true,],
          "név": "\u00e9 // <b>",
        } // and after.
        """;

    public JobFileTests() => Api.On("POST /api/jobs", Job, 201);

    public static MatrixTheoryData<string, bool, string> WaysToSave =>
        new(["utf-8", "utf-16LE", "utf-16BE", "utf-32LE", "utf-32BE"], [true, false], ["\n", "\r\n", "\r"]);

    private string Sent => Assert.Single(Api.Requests).Body;

    [Theory]
    [MemberData(nameof(WaysToSave))]
    public async Task However_a_config_was_saved_the_same_bytes_are_sent(string encoding, bool mark, string lineEnding)
    {
        var bytes = Encoding.GetEncoding(encoding).GetBytes((mark ? "\uFEFF" : "") + Edited.ReplaceLineEndings(lineEnding));

        Assert.Equal(0, await RunAsync("job submit --iterations 1 --config", Save("config.json", bytes)));
        Assert.Equal($$"""{"workload":"combat","config":{{Compact}},"iterations":1}""", Sent);
    }

    [Fact]
    public async Task A_config_inside_a_job_file_gives_the_same_bytes_too()
    {
        Stdin = $"{{ \"iterations\": 1, \"config\": {Edited}\n}}";

        Assert.Equal(0, await RunAsync("job submit -"));
        Assert.Contains($"\"config\":{Compact}", Sent);
    }

    [Fact]
    public async Task Options_override_the_job_file_and_its_other_fields_pass_through()
    {
        var job = Save("job.json", """{ "workload": "old", "iterations": 5, "seed": 7, "config": { "a": 1 }, "later": true }""");
        Stdin = """{ "b": 2 }""";

        await RunAsync(
            "job submit --workload new --config - --iterations 1e6 --chunk-size 1_000 --priority -3 --chunk-timeout 60", job);

        Assert.Equal(
            """{"workload":"new","iterations":1000000,"seed":7,"config":{"b":2},"later":true,"""
            + "\"chunkSize\":1000,\"priority\":-3,\"chunkTimeoutSeconds\":60}",
            Sent);
    }

    [Theory]
    [InlineData("1e6")]
    [InlineData("1000000.0")]
    [InlineData("\"1,000,000\"")]
    public async Task A_job_file_may_spell_a_count_as_the_option_does(string count)
    {
        await RunAsync("job submit", Save("job.json", $$"""{ "iterations": {{count}} }"""));
        Assert.Equal("""{"iterations":1000000,"workload":"combat"}""", Sent);
    }

    [Theory]
    [InlineData("", "job.json is empty")]
    [InlineData("\n[1]", "job.json, line 2: expected a JSON object")]
    [InlineData("{\r\n\"a\": 1\r\n\"b\": 2}", "job.json, line 3: '\"' is invalid after a value")]
    [InlineData("{\"a\": {\"b\": 1,\n\"\\u0062\": 2}}", "job.json, line 2: the key \"b\" appears twice")]
    [InlineData("{\n“a”: 1}", "job.json, line 2: unexpected character '“' (U+201C)")]
    [InlineData("{\n\"a\": tru,\n\"b\": 1}", "job.json, line 2: expected true, false, null")]
    [InlineData("{\n\"a\": NaN}", "job.json, line 2: 'N' is an invalid start of a value")]
    [InlineData("{\n\"a\": \"\\ud800\"}", "job.json, line 2: a \\u escape is half of a surrogate pair")]
    [InlineData("{\n\"a\": [1", "job.json, line 2: the file ends before the JSON does")]
    [InlineData("{}\n{}", "job.json, line 2: '{' is invalid after a single JSON value")]
    [InlineData("{\"iterations\": 1.000}", "job.json: iterations '1.000' is ambiguous")]
    [InlineData("{\"priority\": [], \"abilities\": []}", "\"abilities\" is not a field of a job. A config goes after --config")]
    [InlineData("{\"seed\": 60}", "job.json has no \"iterations\"")]
    public async Task A_bad_file_is_refused_with_its_line_and_the_cause(string text, string error) =>
        await AssertRefusedAsync(error, "job submit", Save("job.json", text));

    [Fact]
    public async Task A_legacy_code_page_is_not_guessed_at() => await AssertRefusedAsync(
        "job.json, line 2: 0xE9 is not valid UTF-8",
        "job submit",
        Save("job.json", Encoding.Latin1.GetBytes("{\n\"café\": 1}")));

    [Fact]
    public async Task The_size_limit_counts_a_config_as_it_is_sent()
    {
        static byte[] ConfigOf(int bytes) => Encoding.Unicode.GetBytes($"{{\n  \"a\": \"{new string('x', bytes - 8)}\"}}");
        const string Submit = "job submit --iterations 1 --config";

        await AssertRefusedAsync(
            "line 2: over the limit of 1,048,576", Submit, Save("over.json", ConfigOf(Limits.MaxConfigBytes + 1)));
        Assert.Equal(0, await RunAsync(Submit, Save("fits.json", ConfigOf(Limits.MaxConfigBytes))));
    }

    [Fact]
    public async Task A_huge_file_is_refused_unparsed() => await AssertRefusedAsync(
        "huge.json: it is over the limit of 16,777,216", "job submit", Save("huge.json", new byte[JsonFile.MaxFileBytes + 1]));

    [Fact]
    public async Task Deep_nesting_is_refused() => await AssertRefusedAsync(
        "line 1: nested more than 32", "job submit --config", Save("deep.json", "{\"a\":" + new string('[', 10_000)));

    [Theory]
    [InlineData("job submit nothing.json", "Cannot read nothing.json: there is no such file")]
    [InlineData("job submit .", "it is a folder")]
    [InlineData("job submit --config {}", "not the JSON itself")]
    public async Task A_usual_mistake_is_explained(string line, string error) => await AssertRefusedAsync(error, line);

    [Fact]
    public async Task A_program_in_place_of_the_job_file_is_told_where_to_go() =>
        await AssertRefusedAsync("put its command after --", "job run --iterations 1", Save("price.py", "print(1)"));

    private async Task AssertRefusedAsync(string error, string line, params string[] more)
    {
        Assert.Equal(1, await RunAsync(line, more));
        AssertOnlyError(error);
        Assert.Empty(Api.Requests);
    }
}
