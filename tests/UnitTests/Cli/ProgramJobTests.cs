using System.Text.Json.Nodes;
using Muster.Contracts.Programs;

namespace Muster.UnitTests.Cli;

public sealed class ProgramJobTests : CliTest
{
    private readonly string folder;

    public ProgramJobTests()
    {
        folder = Path.GetDirectoryName(Save("sim.py", "print(1)"))!;
        Api.On("POST /api/jobs", Job, 201);
    }

    [Fact]
    public async Task All_after_the_dashes_is_the_command_and_the_config_stays_the_programs_own()
    {
        var (job, config) = (Save("job.json", """{"iterations": 5}"""), Save("own.json", """{"strike": 90}"""));
        Save(".env", "SECRET=1");
        var hash = await HashAsync();
        Api.On($"PUT /api/bundles/{hash}", new BundleView(hash, 1), 201);

        string[] command = ["py", "--seed", "a b", "--"];
        Assert.Equal(0, await RunAsync(
            "job submit --stay-alive", [job, "--config", config, "--folder", folder, "--", .. command]));

        var expected = $$$"""
            {"iterations": 5, "workload": "program",
             "config": {"bundle": "{{{hash}}}", "command": ["py", "--seed", "a b", "--"], "mode": "stayAlive",
                        "config": {"strike": 90}}
            }
            """;
        Assert.True(
            JsonNode.DeepEquals(JsonNode.Parse(expected), JsonNode.Parse(Api.Requests.Last().Body)), Api.Requests.Last().Body);
        Assert.Contains("Sending 3 files", Stderr);
        Assert.Contains("  sim.py  8 B", Stderr);
        Assert.Contains("Left out .env: an .env file.", Stderr);
    }

    [Fact]
    public async Task A_bundle_that_the_server_has_is_not_sent_again()
    {
        var hash = await HashAsync();
        Api.On($"GET /api/bundles/{hash}", new BundleView(hash, 1));

        Assert.Equal(0, await RunAsync("job submit --iterations 5 --folder", folder, "--", "python3", "--version"));

        Assert.Equal([$"GET /api/bundles/{hash}", "POST /api/jobs"], Api.Requests.Select(request => request.Route));
    }

    [Fact]
    public async Task An_upload_is_tried_again_whole_after_an_outage()
    {
        var (hash, tries) = (await HashAsync(), 0);
        Api.On($"PUT /api/bundles/{hash}", _ => FakeApi.Response(new BundleView(hash, 1), ++tries == 1 ? 503 : 201));

        var run = RunAsync("job submit --iterations 5 --folder", folder, "--", "x");
        Assert.Equal(0, await PassTimeUntilDoneAsync(run, stepSeconds: 0.01));

        var bodies = Api.Requests.Where(request => request.Route.StartsWith("PUT", StringComparison.Ordinal)).ToList();
        Assert.Equal([true, true], bodies.Select(request => request.Body.Contains("print(1)", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("job run --iterations 5 python3 sim.py", "put -- before it: -- python3 sim.py")]
    [InlineData("job run --iterations 5 --", "Name the program after --")]
    [InlineData("job run --iterations 5 --stay-alive", "Name the program after --")]
    [InlineData("job run job.json --sede 5", "'--sede' is not an option")]
    [InlineData("job run --iterations 5 --workload combat -- x", "not both")]
    public async Task A_misplaced_command_is_explained_and_nothing_is_sent(string line, string error)
    {
        Assert.Equal(2, await RunAsync(line));
        AssertOnlyError(error);
        Assert.Empty(Api.Requests);
    }

    private async Task<string> HashAsync()
    {
        await using var bundle = await Muster.Cli.Bundles.PackedBundle.PackAsync(new(folder), CancellationToken.None);
        return bundle.Hash;
    }
}
