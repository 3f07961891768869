using System.IO.Pipelines;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Programs;
using Muster.IntegrationTests.Stack;
using Muster.IntegrationTests.Up;
using Muster.Node.Programs;
using Muster.Node.Sandbox;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Programs;

/// <summary>From the command line or the API to a result, through every service.</summary>
public sealed class ProgramJobTests(TestServers servers) : IDisposable
{
    private readonly ProgramBench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public async Task The_option_pricing_example_agrees_with_Black_Scholes()
    {
        var metrics = (await RunExampleAsync("option-pricing", 100_000, "price.py")).Metrics;

        const double Spot = 100, Strike = 105, Rate = 0.05, Volatility = 0.2;
        var d1 = (Math.Log(Spot / Strike) + Rate + (Volatility * Volatility / 2)) / Volatility;
        var call = (Spot * NormalBelow(d1)) - (Strike * Math.Exp(-Rate) * NormalBelow(d1 - Volatility));
        var put = call - Spot + (Strike * Math.Exp(-Rate));
        Assert.Equal((8.0214, 7.9004), (Math.Round(call, 4), Math.Round(put, 4)));
        Assert.All(metrics.Values, metric => Assert.InRange(metric.StdError, 0.02, 0.05));
        Assert.Equal(call, metrics["call"].Mean, tolerance: 4 * metrics["call"].StdError);
        Assert.Equal(put, metrics["put"].Mean, tolerance: 4 * metrics["put"].StdError);
    }

    [Fact]
    public async Task The_resistor_example_agrees_with_the_analytic_spread()
    {
        var vout = (await RunExampleAsync("resistor-tolerance", 4000, "tolerance.py")).Metrics["vout"];

        const double Ratio = 4.7 / 14.7;
        var spread = 10 * Ratio * (1 - Ratio) * 0.05 * Math.Sqrt(2.0 / 3);
        Assert.Equal(10 * Ratio, vout.Mean, tolerance: 4 * vout.StdError);
        Assert.Equal(spread, vout.Std, tolerance: 0.04 * spread);
        Assert.InRange(vout.Min, 47 * 0.95 / ((4.7 * 0.95) + 10.5), vout.Mean);
        Assert.InRange(vout.Max, vout.Mean, 47 * 1.05 / ((4.7 * 1.05) + 9.5));
    }

    [Fact]
    public async Task Under_muster_up_a_members_program_cannot_read_the_admins_key_or_the_nodes()
    {
        var (data, project) = (bench.Folder.PathOf("data"), Directory.CreateDirectory(bench.Folder.PathOf("project")).FullName);
        await using var up = await RunningUp.StartAsync(data);
        var made = await new ApiUser(up.Http.BaseAddress!, up.Token).PostAsync(
            "/api/users", new { email = "member@example.test" });
        var member = new ApiUser(up.Http.BaseAddress!, (string?)made.Json["apiKey"]);
        string[] secrets = [Path.Combine(data, "admin.json"), Path.Combine(data, "nodes", "local-1", "node.key")];
        Assert.All(secrets, file => Assert.NotEmpty(File.ReadAllText(file)));
        File.WriteAllText(Path.Combine(project, "read.sh"), """echo own=$(wc -c <read.sh) secrets=$(cat "$@" | wc -c)""");

        await using var run = StartMuster(
            member, project, ["job", "run", "--iterations", "1", "--", "sh", "read.sh", .. secrets]);

        Assert.True(await run.WaitForExitAsync() == 0, run.Output);
        Assert.Matches(@"METRIC +MEAN +95% INTERVAL +DEVIATION +MIN +MAX\nown +54 .*\nsecrets +0 ", run.StandardOutput);
        Assert.Contains("read.sh  54 B", run.StandardError);
    }

    [Fact]
    public async Task A_failing_programs_stderr_reaches_the_user()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await StartNodeAsync(org.Admin, bench.Options);
        File.WriteAllText(bench.Folder.PathOf("sim.py"), "print(1 / 0)");

        await using var run = StartMuster(
            org.Admin, bench.Folder.Path, ["job", "run", "--iterations", "1", "--", "python3", "sim.py"]);

        Assert.Equal(1, await run.WaitForExitAsync());
        Assert.Matches("(?s)exited with code 1.*ZeroDivisionError", run.StandardError);
    }

    [Fact]
    public async Task A_seed_of_its_own_is_an_error_while_a_constant_is_not()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await StartNodeAsync(org.Admin, bench.Options);
        string Draw(string seed) =>
            $"python3 -c \"import random; random.seed({seed}); [print(random.random()) for _ in range(50)]\"";
        async Task<JobView> RunAsync(string script) => await org.Admin.FinishedAsync(await SubmitAsync(org.Admin, script, 300));

        var jobs = await Task.WhenAll(RunAsync(Draw("42")), RunAsync(Draw("$MUSTER_SEED")), RunAsync("yes 7 | head -n 50"));

        Assert.Equal([JobStatus.Failed, JobStatus.Completed, JobStatus.Completed], jobs.Select(job => job.Status));
        Assert.Contains("MUSTER_SEED", jobs[0].Error);
    }

    [Fact]
    public async Task With_no_sandbox_a_node_runs_only_its_owners_programs_unless_told_otherwise()
    {
        var org = await servers.NewOrganisationAsync();
        var (owner, other) = (await org.NewUserAsync(), await org.NewUserAsync());
        var bare = bench.Options with { SearchPath = ProgramBench.PathWithoutBubblewrap };
        await using var unwilling = await StartNodeAsync(other, new());
        await using var careful = await StartNodeAsync(owner, bare);

        var others = await SubmitAsync(other, "echo 1");
        Assert.Equal(JobStatus.Completed, (await owner.FinishedAsync(await SubmitAsync(owner, "echo 1"))).Status);
        var waiting = await Eventually.ReadAsync(
            () => other.JobAsync(others), job => job.WaitingReason is not null || job.Status.IsFinished());
        Assert.Equal(JobStatus.Queued, waiting.Status);

        await using var trusting = await StartNodeAsync(owner, bare with { Unsandboxed = true });
        Assert.Equal(JobStatus.Completed, (await other.FinishedAsync(others)).Status);
    }

    [Fact]
    public async Task A_download_that_stalls_is_resumed_and_fails_no_chunk()
    {
        var org = await servers.NewOrganisationAsync();
        using var link = new StallingLink();
        await using var node = await StartNodeAsync(org.Admin, bench.Options, link);

        var job = await org.Admin.FinishedAsync(await SubmitAsync(org.Admin, "echo 7"));

        Assert.Equal(7, job.Result?.Metrics["value"].Mean);
        Assert.Equal(["?offset=0", "?offset=1000"], link.Downloads.Distinct());
        Assert.DoesNotContain(node.Logs.Lines, line => line.StartsWith("Warning", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_program_outlives_a_node_that_is_killed(bool sandboxed)
    {
        var org = await servers.NewOrganisationAsync();
        File.WriteAllText(
            bench.Folder.PathOf("node.toml"), $"workloads.idle.command = ['sh', '-c', '{bench.Sleep} & {bench.Sleep}']");
        var dotnet = Posix.Find("dotnet", Environment.GetEnvironmentVariable("PATH")!.Split(':'))!;
        await using var node = ChildProcess.Start(
            dotnet,
            [
                Checkout.MusterDll, "node", "run", "--server", $"{org.Plane.Url}", "--join", await org.Admin.JoinTokenAsync(),
                "--data", bench.DataFolder, "--config", bench.Folder.PathOf("node.toml"), "--programs",
            ],
            new Dictionary<string, string?> { ["PATH"] = sandboxed ? "/usr/bin" : ProgramBench.PathWithoutBubblewrap });
        await node.WaitForLineAsync(sandboxed ? "run in a sandbox: idle, program" : "There is no sandbox");
        await org.Admin.SubmitAsync(new { workload = "idle", iterations = 1 });
        await bench.SleepersAsync(2);
        var family = await ProcessTable.FamilyOfAsync(node.Id);

        await node.KillAsync();

        await Eventually.ReadAsync(() => ProcessTable.SurvivorsAsync(family), survivors => survivors.Count == 0);
    }

    /// <summary>The normal distribution's area, by its Taylor series, which near the middle needs few terms.</summary>
    private static double NormalBelow(double x)
    {
        var (sum, term) = (x, x);
        for (var n = 3; n < 40; n += 2) sum += term *= x * x / n;
        return 0.5 + (sum * Math.Exp(-x * x / 2) / Math.Sqrt(2 * Math.PI));
    }

    private static async Task<RunningNode> StartNodeAsync(
        ApiUser owner, ProgramOptions programs, HttpMessageHandler? transport = null)
    {
        var token = await owner.JoinTokenAsync();
        var node = new RunningNode(data => new()
        {
            Server = owner.Server,
            JoinToken = token,
            DataFolder = data,
            Slots = 2,
            Programs = programs,
            Transport = transport,
            Timings = transport is null ? new() : new() { DownloadStall = TimeSpan.FromSeconds(3) },
        });
        await node.Node.Ready.WaitAsync(Eventually.Patience);
        return node;
    }

    private static async Task<Guid> SubmitAsync(ApiUser user, string script, int iterations = 1)
    {
        var archive = Tar.Of(Tar.File("run.sh", script));
        var bundle = (await user.SendAsync(HttpMethod.Put, $"/api/bundles/{Tar.Hash(archive)}", archive)).As<BundleView>().Hash;
        string[] command = ["sh", "run.sh"];
        var job = new { workload = "program", iterations, chunkSize = 50, config = new { bundle, command } };
        return (await user.SubmitAsync(job)).Id;
    }

    private static ChildProcess StartMuster(ApiUser user, string folder, string[] arguments) => ChildProcess.StartMuster(
        arguments, new Dictionary<string, string?> { ["MUSTER_URL"] = $"{user.Server}", ["MUSTER_TOKEN"] = user.Key }, folder);

    private async Task<JobResult> RunExampleAsync(string example, int iterations, string program)
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await StartNodeAsync(org.Admin, bench.Options);
        var chunkSize = $"{iterations / 8}";
        string[] line =
        [
            "job", "run", "--json", "--iterations", $"{iterations}", "--chunk-size", chunkSize, "--seed", "1",
            "--", "python3", program,
        ];
        await using var run = StartMuster(org.Admin, Checkout.PathOf($"examples/{example}"), line);

        Assert.True(await run.WaitForExitAsync() == 0, run.Output);
        return JsonSerializer.Deserialize<JobView>(run.StandardOutput, WireJson.Options)!.Result!;
    }

    /// <summary>Goes silent after the first 1,000 bytes of a bundle.</summary>
    private sealed class StallingLink() : DelegatingHandler(new SocketsHttpHandler { UseProxy = false })
    {
        public List<string> Downloads { get; } = [];

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request, CancellationToken cancellationToken)
        {
            var response = await base.SendAsync(request, cancellationToken);
            if (request.RequestUri!.Segments is not [_, "bundles/", _]) return response;
            Downloads.Add(request.RequestUri.Query);
            if (request.RequestUri.Query != "?offset=0") return response;

            var pipe = new Pipe();
            await pipe.Writer.WriteAsync(
                (await response.Content.ReadAsByteArrayAsync(cancellationToken)).AsMemory(0, 1000), cancellationToken);
            response.Content = new StreamContent(pipe.Reader.AsStream());
            return response;
        }
    }
}
