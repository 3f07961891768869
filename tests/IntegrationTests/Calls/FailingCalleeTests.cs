using System.Diagnostics.Metrics;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using Muster.Centrifugo;
using Muster.Centrifugo.Api;
using Muster.Contracts.Jobs;
using Muster.Identity;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using WireMock.RequestBuilders;
using WireMock.ResponseBuilders;
using WireMock.Server;

namespace Muster.IntegrationTests.Calls;

/// <summary>What a service does when the one that it calls fails.</summary>
public sealed class FailingCalleeTests(TestServers servers) : IAsyncLifetime
{
    private readonly WireMockServer callee =
        WireMockServer.Start(new WireMock.Settings.WireMockServerSettings { Urls = ["http://127.0.0.1:0"] });
    private readonly LogCapture logs = new();

    [Theory]
    [InlineData(200, """{"error":{"code":100,"message":"internal server error"}}""", 0, "error 100")]
    [InlineData(200, """{"replies":[{"error":{"code":102,"message":"unknown channel"}}]}""", 0, "error 102")]
    [InlineData(200, "{}", 0, "without replies")]
    [InlineData(200, "<html>", 0, "")]
    [InlineData(401, "", 0, "401")]
    [InlineData(500, "", 0, "500")]
    [InlineData(200, """{"replies":[{}]}""", 30, "timeout")]
    public async Task A_failed_push_is_noticed_not_repeated_and_does_not_stop_the_next(
        int status, string body, int delaySeconds, string cause)
    {
        var failure = Response.Create().WithStatusCode(status).WithBody(body);
        callee.Given(Request.Create().WithBody(text => text!.Contains("first")))
            .RespondWith(delaySeconds > 0 ? failure.WithDelay(delaySeconds * 1000) : failure);
        callee.Given(Request.Create().WithBody(text => text!.Contains("second")))
            .RespondWith(Response.Create().WithBody("""{"replies":[{}]}"""));

        // On a clock that stands still, only the call that is meant to can time out.
        var time = new FakeTimeProvider();
        await using var services = Services(all => all.AddSingleton<TimeProvider>(time).AddCentrifugoApi());
        var outbox = services.GetRequiredService<Outbox>();
        await outbox.StartAsync(default);

        outbox.Publish("jobs:1", "first");
        await Eventually.TrueAsync(() =>
        {
            if (delaySeconds > 0) time.Advance(TimeSpan.FromMilliseconds(100));
            return logs.Has("Centrifugo did not take 1 pushes");
        });
        outbox.Publish("jobs:1", "second");
        await outbox.StopAsync(default);

        Assert.Contains(cause, Assert.Single(logs.Lines, line => line.Contains("did not take")), StringComparison.Ordinal);
        await Eventually.TrueAsync(() => callee.LogEntries.Any(entry => entry.RequestMessage!.Body!.Contains("second")));
        Assert.InRange(
            callee.LogEntries.Count(entry => entry.RequestMessage!.Body!.Contains("first")), delaySeconds > 0 ? 0 : 1, 1);
    }

    [Fact]
    public async Task A_read_is_retried_and_carries_the_internal_secret()
    {
        var request = Request.Create().WithPath("/internal/caller").WithHeader("X-Muster-Internal-Secret", ControlPlane.Secret);
        callee.Given(request).InScenario("flaky").WillSetStateTo("well").RespondWith(Response.Create().WithStatusCode(500));
        callee.Given(request)
            .InScenario("flaky")
            .WhenStateIs("well")
            .RespondWith(Response.Create().WithBody("""{"caller":null}"""));
        await using var services = Services(all => all.AddOrchestratorClient());

        Assert.Null(await services.GetRequiredService<ICallerDirectory>().FindBySecretAsync("key", default));

        await Eventually.TrueAsync(() => callee.LogEntries.Count == 2);
    }

    [Fact]
    public async Task A_job_completes_although_centrifugos_api_takes_no_push_at_all()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        callee.Given(Request.Create())
            .RespondWith(Response.Create().WithBody("""{"error":{"code":100,"message":"internal server error"}}"""));
        foreach (var service in new[] { "Leader", "Sentinel" })
        {
            await plane.StopServiceAsync(service);
            await plane.StartServiceAsync(service, new() { ["Centrifugo:ApiUrl"] = callee.Url });
        }

        var org = await plane.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync();
        var job = await org.Admin.SubmitAsync(new SubmitJobRequest("combat", Iterations: 100));

        Assert.Equal(JobStatus.Completed, (await org.Admin.FinishedAsync(job.Id)).Status);
        Assert.True(plane.Logs.Has("Centrifugo did not take"));
    }

    // WireMock's first answer can take longer than a call's timeout, which would add a retry that no test asked for.
    public async ValueTask InitializeAsync()
    {
        callee.Given(Request.Create()).RespondWith(Response.Create().WithBody("{}"));
        await new ApiUser(new(callee.Url!)).PostAsync("/", new { });
        await Eventually.TrueAsync(() => callee.LogEntries.Count == 1);
        callee.Reset();
    }

    public ValueTask DisposeAsync()
    {
        callee.Dispose();
        logs.Dispose();
        return ValueTask.CompletedTask;
    }

    private ServiceProvider Services(Action<IServiceCollection> add)
    {
        var settings = new Dictionary<string, string?>
        {
            ["Centrifugo:ApiUrl"] = callee.Url,
            ["Centrifugo:ApiKey"] = BeaconProcess.ApiKey,
            ["Services:Orchestrator"] = callee.Url,
            ["Internal:Secret"] = ControlPlane.Secret,
        };
        var services = new ServiceCollection()
            .AddSingleton<IConfiguration>(new ConfigurationBuilder().AddInMemoryCollection(settings).Build())
            .AddSingleton(_ => new Meter("test"))
            .AddLogging(logging => logging.AddProvider(logs).AddFilter("Polly", LogLevel.None));
        add(services);
        return services.BuildServiceProvider();
    }
}
