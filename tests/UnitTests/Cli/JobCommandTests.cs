using Muster.Contracts;
using Muster.Contracts.Jobs;

namespace Muster.UnitTests.Cli;

public sealed class JobCommandTests : CliTest
{
    private const string Submit = "POST /api/jobs";

    [Fact]
    public async Task Submit_prints_the_id_alone_and_uses_a_new_key_each_time()
    {
        Api.On(Submit, Job, 201);

        Assert.Equal(0, await RunAsync("job submit --iterations 1"));
        Assert.Equal(Job.Id.ToString(), Stdout.TrimEnd());

        await RunAsync("job submit --iterations 1");
        Assert.Equal(2, Api.Requests.Select(request => request.IdempotencyKey).Distinct().Count());
    }

    [Fact]
    public async Task Submit_repeats_the_same_request_through_an_outage()
    {
        Api.On(Submit, _ => Api.CountOf(Submit) switch
        {
            0 => throw new HttpRequestException("Connection reset"),
            1 => FakeApi.Response(new Problem(Detail: "The database is away."), 503),
            _ => FakeApi.Response(Job, 201),
        });

        Assert.Equal(0, await PassTimeUntilDoneAsync(RunAsync("job submit --iterations 1"), stepSeconds: 0.25));
        Assert.Equal(3, Api.Requests.Count);
        Assert.NotNull(Assert.Single(Api.Requests.Distinct()).IdempotencyKey);
    }

    [Fact]
    public async Task Submit_gives_up_in_the_end_and_says_where_to_look()
    {
        Api.On(Submit, new Problem(Detail: "The database is away."), 503);

        Assert.Equal(1, await PassTimeUntilDoneAsync(RunAsync("job submit --iterations 1")));
        Assert.Contains("error: The database is away. If a try got through, 'muster job list'", Stderr);
    }

    [Fact]
    public async Task A_refusal_is_not_repeated_and_names_the_field()
    {
        Api.On(Submit, new Problem(Detail: "Not a known field.", Field: "colour"), 400);

        Assert.Equal(1, await RunAsync("job submit --iterations 1 --json"));
        AssertOnlyError("colour: Not a known field.");
        Assert.Single(Api.Requests);
    }

    [Fact]
    public async Task Json_is_the_servers_own_bytes()
    {
        const string Answer = """{ "items": [], "next": null, "addedLater": 1.50 }""";
        Api.On("GET /api/jobs", Answer);

        Assert.Equal(0, await RunAsync("job list --json --status failed --limit 5 --cursor a&b"));
        Assert.Equal(Answer + "\n", Stdout);
        Assert.Equal("?status=failed&limit=5&cursor=a%26b", Assert.Single(Api.Requests).Url.Query);
    }

    [Fact]
    public async Task A_list_has_a_line_for_each_job_and_says_when_there_are_more()
    {
        Api.On("GET /api/jobs", new Page<JobView>([CompletedJob], "more"));

        await RunAsync("job list");

        Assert.Matches(@"\n1234abcd +completed +100% +combat +10,000 .* dps 150 ± 0\.098\s*$", Stdout);
        Assert.Contains("--cursor more", Stderr);
    }

    [Fact]
    public async Task A_result_has_its_interval_and_what_is_needed_to_repeat_it()
    {
        Api.On(GetJob, CompletedJob);

        Assert.Equal(0, await RunAsync($"job show {Job.Id}"));
        Assert.Matches(@"dps +150 +149\.902 to 150\.098 +5 +131 +170", Stdout);
        Assert.Matches(@"Iterations +10,000\s+Seed +42\s+Chunk size +1,000", Stdout);
    }

    [Theory]
    [InlineData("1234ABCD")]
    [InlineData("cafe")]
    public async Task Either_end_of_an_id_finds_a_job_on_any_page(string reference)
    {
        ListTwoPages();
        Api.On($"POST /api/jobs/{Job.Id}/cancel", Job with { Status = JobStatus.Cancelled });

        Assert.Equal(0, await RunAsync($"job cancel {reference}"));
        Assert.Contains($"Cancelled job {Job.Id}", Stderr);
    }

    [Theory]
    [InlineData("1234", "'1234' matches 2 jobs")]
    [InlineData("beef", "No job matches 'beef'")]
    [InlineData("fe", "at least 4 characters")]
    public async Task Nothing_is_cancelled_on_a_guess(string reference, string error)
    {
        ListTwoPages();

        Assert.Equal(1, await RunAsync($"job cancel {reference}"));
        AssertOnlyError(error);
        Assert.All(Api.Requests, request => Assert.Equal("GET /api/jobs", request.Route));
    }

    private void ListTwoPages() => Api.On("GET /api/jobs", request => FakeApi.Response(
        request.RequestUri!.Query.Contains("cursor=second")
            ? new Page<JobView>([Job], null)
            : new Page<JobView>([Job with { Id = Guid.Parse("12340000-0000-4000-8000-000000000000") }], "second")));
}
