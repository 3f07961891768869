namespace Muster.UnitTests.Cli;

/// <summary>Finding the server, and <c>muster status</c>.</summary>
public sealed class ServerTests : CliTest
{
    private const string Healthy = """
        {"status":"healthy","redis":"up","centrifugo":"up","postgres":"up","problems":[],
         "metrics":{"activeNodes":2,"activeJobs":1,"chunksPerMinute":1200}}
        """;

    [Theory]
    [InlineData("", "", "http://local.test/status", "admin")]
    [InlineData("", "mine\r\n", "http://local.test/status", "mine")]
    [InlineData("https://far.test/muster/", "mine", "https://far.test/muster/status", "mine")]
    [InlineData("http://local.test/", "", "http://local.test/status", "admin")]
    [InlineData("https://far.test", "", "https://far.test/status", null)]
    public async Task The_environment_comes_first_and_the_admin_key_stays_with_its_server(
        string url, string token, string calledUrl, string? sentToken)
    {
        Save("admin.json", """{ "url": "http://local.test", "token": "admin" }""");
        (Variables["MUSTER_URL"], Variables["MUSTER_TOKEN"]) = (url, token);

        await RunAsync("status");

        var request = Assert.Single(Api.Requests);
        Assert.Equal((calledUrl, sentToken), (request.Url.AbsoluteUri, request.Token));
    }

    [Theory]
    [InlineData("MUSTER_URL", "", "Start one with 'muster up'")]
    [InlineData("MUSTER_URL", "localhost:8080", "MUSTER_URL must be an address")]
    [InlineData("MUSTER_FINGERPRINT", "ab:cd", "MUSTER_FINGERPRINT must be a certificate's SHA-256")]
    [InlineData("MUSTER_FINGERPRINT", "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef", "begin with https://")]
    [InlineData("MUSTER_TOKEN", "two\nlines", "MUSTER_TOKEN has a space or another character")]
    public async Task A_bad_setting_is_named(string variable, string value, string error)
    {
        Variables[variable] = value;

        Assert.Equal(1, await RunAsync("status"));
        AssertOnlyError(error);
    }

    [Fact]
    public async Task An_admin_file_without_a_key_is_named()
    {
        Variables.Remove("MUSTER_URL");
        Save("admin.json", """{ "url": "http://local.test", "token": 7 }""");

        Assert.Equal(1, await RunAsync("status"));
        AssertOnlyError("admin.json must have a \"url\" and a \"token\"");
    }

    [Theory]
    [InlineData(200, "<html>", "Is it a Muster server?")]
    [InlineData(502, "<html>", "http://muster.test answered HTTP 502")]
    [InlineData(401, """{"detail":"No\u001b[2J."}""", @"No\u001b[2J. Run 'muster login', or set MUSTER_TOKEN")]
    public async Task An_unexpected_answer_never_reaches_stdout(int status, string body, string error)
    {
        Api.On("GET /status", body, status);

        Assert.Equal(1, await RunAsync("status --json"));
        AssertOnlyError(error);
    }

    [Fact]
    public async Task A_healthy_server_succeeds()
    {
        Api.On("GET /status", Healthy);

        Assert.Equal(0, await RunAsync("status"));
        Assert.Matches("Chunks a minute +1,200", Stdout);
    }

    [Fact]
    public async Task A_degraded_server_shows_its_problems_and_fails()
    {
        Api.On("GET /status", Healthy.Replace("healthy", "degraded").Replace("[]", """["Redis does not answer."]"""), 503);

        Assert.Equal(1, await RunAsync("status"));
        Assert.Matches("Problem +Redis does not answer", Stdout);
    }
}
