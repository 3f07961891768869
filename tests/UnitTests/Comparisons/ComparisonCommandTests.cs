using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.TestSupport;
using Muster.UnitTests.Cli;

namespace Muster.UnitTests.Comparisons;

public sealed class ComparisonCommandTests : CliTest
{
    private const string Submit = "POST /api/comparisons";
    private const string Compare = "job submit --iterations 1e4 --vary k=1,2 --maximise";

    private static readonly VariantView Best =
        new(1, JsonElement.Parse("-0.50"), Job.Id, VariantStatus.Kept, 1, 2000, new(-150, 5, -170, -131, 0.05), null, null, null);

    private static readonly VariantView Beaten = Best with
    {
        Index = 0,
        Value = JsonElement.Parse("\"slow\""),
        Status = VariantStatus.Dropped,
        Rank = 2,
        Iterations = 1000,
        Difference = new(-2.25, 0.5),
        BeatenBy = 1,
    };

    private static readonly ComparisonView Done = new(
        Job.Id, JobStatus.Completed, null, new(30, 30), null, "k", Goal.Maximise, "dps", Winner: 1, [Best, Beaten], 0.05,
        IterationsUsed: 3000, "combat", Iterations: 10_000, 100, 42, Guid.Empty, default, default(DateTimeOffset));

    private static readonly ComparisonView Running = Done with { Status = JobStatus.Running, Winner = null, FinishedAt = null };

    public ComparisonCommandTests() => Api.On(Submit, Done, 201);

    private static string Get => $"GET /api/comparisons/{Done.Id}";

    [Theory]
    [InlineData("k=1,2.50,-1e3", "[1,2.50,-1e3]")]
    [InlineData("k = fast, it's 5\" ,true,null", """["fast","it's 5\"",true,null]""")]
    [InlineData("""k=[1,2],{"a":"],"},"x,\"y","1",a=b""", """[[1,2],{"a":"],"},"x,\"y","1","a=b"]""")]
    public async Task Values_are_JSON_where_they_parse_and_text_otherwise(string vary, string values)
    {
        Assert.Equal(0, await RunAsync("job run --iterations 1 --minimize cost --vary", vary));
        Assert.EndsWith(
            $$""" "key":"k","values":{{values}},"goal":"minimise","metric":"cost"}""".Trim(), Api.Requests.Single().Body);
    }

    [Fact]
    public async Task A_job_file_may_follow_the_values()
    {
        Assert.Equal(0, await RunAsync("job run --vary k=1,2", Save("job.json", """{"iterations": 7}"""), "--maximize"));

        var sent = JsonNode.Parse(Api.Requests.Single().Body)!;
        Assert.Equal((7, "maximise", null), ((int)sent["iterations"]!, (string?)sent["goal"], sent["metric"]));
    }

    [Theory]
    [InlineData("--vary k --maximise", "a key and its values")]
    [InlineData("--vary k=1 --maximise", "at least two values")]
    [InlineData("--vary k=1,,2 --maximise", "an empty value")]
    [InlineData("--vary k=.5,1 --maximise", "'.5' is ambiguous")]
    [InlineData("--vary k=1,000,2,000 --maximise", "'000' is ambiguous")]
    [InlineData("--vary k={a:1},2 --maximise", "is not valid JSON")]
    [InlineData("--vary k=1,2 --vary j=1,2 --maximise", "varies one key")]
    [InlineData("--vary k=1,2", "Say which is best")]
    [InlineData("--vary k=1,2 --maximise a --minimise b", "Say which is best")]
    [InlineData("--maximise dps", "--maximise goes with --vary")]
    [InlineData("--csv -", "--csv goes with --vary")]
    [InlineData("--vary k=1,2 --maximise --target-error 1%", "no target error")]
    [InlineData("--vary k=1,2 --maximise --csv - --json", "not both")]
    [InlineData("--vary k=1,2 --maximise --csv no/such/folder.csv", "there is no folder")]
    public async Task An_unclear_comparison_is_not_submitted(string options, string error)
    {
        Assert.NotEqual(0, await RunAsync($"job run --iterations 1 {options}"));
        AssertOnlyError(error);
        Assert.Empty(Api.Requests);
    }

    [Fact]
    public async Task Submit_waits_through_an_outage_and_prints_the_ranking()
    {
        Api.On(Submit, Running, 201);
        Api.On(Get, _ => Api.CountOf(Get) == 0 ? FakeApi.Response(new Problem(Detail: "Away."), 503) : FakeApi.Response(Done));

        Assert.Equal(0, await PassTimeUntilDoneAsync(RunAsync(Compare)));
        Assert.Matches(@"Iterations +3,000 of 20,000 \(15%\)", Stdout);
        Assert.Matches(@"Verdict +-0\.50 is best", Stdout);
        Assert.Matches(@"\n1 +-0\.50 +-150 +-150\.098 to -149\.902 +- +2,000 +winner", Stdout);
        Assert.Matches(@"\n2 +slow .* -2\.25 ± 0\.50 +1,000 +dropped for -0\.50", Stdout);
    }

    [Fact]
    public async Task Ctrl_C_leaves_the_comparison_running()
    {
        Api.On(Submit, Running, 201);
        var run = RunAsync(Compare);
        await Eventually.TrueAsync(() => Stderr.Contains("variants left"));

        await CtrlC.CancelAsync();

        Assert.Equal(130, await run);
        Assert.Contains("'muster comparison watch 1234abcd'", Stderr);
    }

    [Fact]
    public async Task A_failed_variant_is_named_after_the_ranking_of_the_rest()
    {
        var failed = Beaten with { Status = VariantStatus.Failed, Rank = null, BeatenBy = null, Error = "It broke." };
        Api.On(Submit, Done with { Winner = null, Variants = [Best, failed] }, 201);

        Assert.Equal(1, await RunAsync(Compare));
        Assert.Contains("no clear winner: only -0.50 is left, leaving out 1 that did not finish", Stdout);
        Assert.Contains("error: The variant k=slow failed: It broke.", Stderr);
    }

    [Fact]
    public async Task Csv_goes_to_a_file_beside_the_table_and_keeps_negative_numbers_as_numbers()
    {
        var path = Save("ranking.csv", "old");

        Assert.Equal(0, await RunAsync($"{Compare} --csv", path));

        var lines = await File.ReadAllLinesAsync(path, TestContext.Current.CancellationToken);
        Assert.Contains("winner", Stdout);
        Assert.StartsWith("""1,"k",-0.50,"dps",-150,-150.09799""", lines[1]);
        Assert.EndsWith($",-2.25,-2.75,-1.75,1000,dropped,-0.50,{Job.Id},", lines[2]);
        Assert.All(lines, line => Assert.Equal(15, line.Split(',').Length));
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("+a", "'+a")]
    [InlineData("\t@SUM(A1)", "' @SUM(A1)")]
    [InlineData("a;=b", "a;'=b")]
    [InlineData("a\",\n=b", "a\"\", =b")]
    public async Task Csv_has_no_text_that_a_spreadsheet_would_run(string text, string cell)
    {
        var variant = Best with { Value = JsonSerializer.SerializeToElement(text), Error = text };
        Api.On(Get, Done with { Key = text, Metric = text, Variants = [variant] });

        Assert.Equal(0, await RunAsync($"comparison show {Done.Id} --csv -"));

        var row = Assert.Single(Stdout.Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1));
        Assert.StartsWith($"1,\"{cell}\",\"{cell}\",\"{cell}\",-150,", row);
        Assert.EndsWith($",\"{cell}\"", row);
    }

    [Fact]
    public async Task A_comparison_is_listed_and_cancelled_by_the_id_that_the_list_shows()
    {
        Api.On("GET /api/comparisons", new Page<ComparisonView>([Running], null));
        Api.On($"POST /api/comparisons/{Done.Id}/cancel", Done with { Status = JobStatus.Cancelled });

        await RunAsync("comparison list");
        Assert.Matches(@"\n1234abcd +running +combat +k +maximise dps .* 1 of 2 variants left", Stdout);
        Assert.Equal(0, await RunAsync("comparison cancel 1234abcd"));
    }
}
