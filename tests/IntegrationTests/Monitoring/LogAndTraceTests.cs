using System.Text.Json.Nodes;
using Muster.IntegrationTests.Compose;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Monitoring;

/// <summary>With a process for each service, because tracing listens to the whole of a process.</summary>
public sealed class LogAndTraceTests
{
    private const string WrongKey = "mk_a-key-that-nobody-was-given-0123456789";
    private const string WrongJoinToken = "mjt_a-token-that-nobody-was-given-0123456789";

    [Fact]
    public async Task A_request_is_one_trace_and_neither_traces_nor_logs_hold_a_secret()
    {
        await using var collector = await TraceCollector.StartAsync();
        var variables = await EnvFile.MakeAsync();
        var services = ComposeFile.Read(variables);
        services.Remove("node-2");
        ((Dictionary<string, object>)services["sentinel"].Keys).Remove("deploy");
        var own = services.Values.Where(service => service.Project is not (null or "Node")).ToList();
        foreach (var environment in own.Select(service => (Dictionary<string, object>)service.Keys["environment"]))
        {
            environment["Logging__LogLevel__Muster"] = "Debug";

            // The stack rewrites addresses in lower case and those of 127.0.0.1, and this one is not of the compose file.
            foreach (var (name, value) in collector.Variables) environment[name] = value!.Replace("127.0.0.1", "Localhost");
        }

        await using var stack = new ComposeStack(services);
        await stack.UpAsync();
        var admin = new ApiUser(stack["edge"][0].UrlOf(8080), variables["ADMIN_KEY"]);

        await admin.FinishedAsync((await admin.SubmitAsync(new { workload = "combat", iterations = 100, chunkSize = 10 })).Id);
        await AssertSubmissionIsOneTraceAsync(collector);
        string[] secrets = [.. EnvFile.Secrets(variables).Values, .. await UseAndMisuseCredentialsAsync(admin)];
        await SufferAnOutageAsync(stack, admin);

        var logs = own.SelectMany(service => stack[service.Name]).Select(container => container.Process!.Output).ToList();
        var lines = logs.SelectMany(log => log.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Assert.All(lines, line => Assert.NotNull(JsonNode.Parse(line)!["LogLevel"]));
        var told = string.Concat([.. logs, stack["node-1"][0].Process!.Output, collector.Text]);
        Assert.All(secrets, secret => Assert.DoesNotContain(secret, told));

        // Meanwhile the Leader polled, the node sent heartbeats and every service was probed.
        Assert.All(collector.Spans.Where(span => span.ParentId.Length == 0), root => Assert.True(root.IsRequest, $"{root}"));
        Assert.DoesNotContain(
            collector.Spans, span => span.Service == "muster-leader" || span.Name is "GET /health" or "POST /proxy/rpc");
    }

    private static async Task AssertSubmissionIsOneTraceAsync(TraceCollector collector)
    {
        string[] expected =
        [
            "muster-edge request",
            "muster-portal request",
            "muster-portal query",
            "muster-orchestrator request",
            "muster-orchestrator query",
        ];
        await Eventually.TrueAsync(() => collector.Spans.GroupBy(span => span.TraceId).Any(trace =>
            trace.Any(span => span.Name.StartsWith("POST /api/jobs", StringComparison.Ordinal))
            && trace.Count(span => !trace.Any(parent => parent.Id == span.ParentId)) == 1
            && !expected.Except(trace.Select(Describe)).Any()));

        static string Describe(TraceSpan span) =>
            $"{span.Service} {(span.IsRequest ? "request" : span.Library == "Npgsql" ? "query" : "call")}";
    }

    private static async Task<string[]> UseAndMisuseCredentialsAsync(ApiUser admin)
    {
        var user =
            (await admin.PostAsync("/api/users", new { email = "member@example.test" })).As<Contracts.Accounts.CreatedUser>();
        var realtime = await (admin with { Key = user.ApiKey }).RealtimeTokenAsync();
        await (await TestSocket.ConnectAsync(realtime)).DisposeAsync();
        Assert.Equal(401, (await (admin with { Key = WrongKey }).GetAsync("/api/jobs")).Status);
        await using var stranger = new RunningNode(admin.Server, WrongJoinToken);
        Assert.Contains(
            "join token is wrong", (await Assert.ThrowsAsync<Muster.Node.NodeException>(() => stranger.Running)).Message);
        return [user.ApiKey!, realtime.Jwt, await admin.JoinTokenAsync(), WrongKey, WrongJoinToken];
    }

    private static async Task SufferAnOutageAsync(ComposeStack stack, ApiUser admin)
    {
        await stack["redis"][0].Process!.KillAsync();
        await stack["leader"][0].Process!.WaitForLineAsync("Redis");
        await stack["orchestrator"][0].Process!.KillAsync();
        await Eventually.ReadAsync(() => admin.GetAsync("/api/jobs"), answer => answer.Status == 503);
        await stack["portal"][0].Process!.WaitForLineAsync("Answered 503");
    }
}
