using System.Text.RegularExpressions;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Compose;

public sealed partial class ComposeRunTests
{
    [Fact]
    public async Task The_services_run_a_job_with_the_compose_files_settings()
    {
        var variables = await EnvFile.MakeAsync();
        await using var stack = new ComposeStack(ComposeFile.Read(variables));

        await stack.UpAsync();

        var admin = new ApiUser(stack["edge"][0].UrlOf(8080), variables["ADMIN_KEY"]);
        await Eventually.ReadAsync(() => admin.GetAsync("/status"), status => status.Status == 200);
        var nodes = await Eventually.ReadAsync(admin.NodesAsync, all => all.All(node => node.Status is NodeStatus.Online));
        Assert.Equal(["node-1", "node-2"], nodes.Select(node => node.Name).Order());

        var submitted = await admin.SubmitAsync(new { workload = "combat", config = new { }, iterations = 2000, chunkSize = 20 });
        var job = await admin.FinishedAsync(submitted.Id);
        Assert.True(job.Status is JobStatus.Completed, job.Error);
        Assert.Equal(2000, job.Result!.TotalIterations);
        Assert.True(job.Result.MeanDps > 0);

        await AssertThePublishedPortIsPinnedAsync(stack["edge"][0], variables["ADMIN_KEY"]);
        await AssertBothSentinelsServeAsync(stack["sentinel"], admin);
        Assert.Equal(404, (await admin.GetAsync("/metrics")).Status);
        await AssertStopsCleanlyAsync(
            stack, "node-1", "node-2", "edge", "leader", "sentinel", "portal", "gateway", "tokens", "orchestrator", "redis");
    }

    private static async Task AssertThePublishedPortIsPinnedAsync(Container edge, string adminKey)
    {
        var fingerprint = (await File.ReadAllTextAsync(Path.Combine(edge.Folder, "fingerprint"))).Trim();
        await using var invite = ChildProcess.StartMuster(["node", "invite"], new Dictionary<string, string?>
        {
            ["MUSTER_URL"] = $"https://127.0.0.1:{edge.Ports[8443]}",
            ["MUSTER_TOKEN"] = adminKey,
            ["MUSTER_FINGERPRINT"] = fingerprint,
        });

        Assert.True(await invite.WaitForExitAsync() == 0, invite.Output);
        Assert.EndsWith($" --fingerprint {fingerprint}", invite.StandardOutput);
    }

    private static async Task AssertBothSentinelsServeAsync(Container[] sentinels, ApiUser admin)
    {
        Assert.Equal(2, sentinels.Length);
        await using var socket = await admin.ConnectAsync();
        foreach (var sentinel in sentinels)
        {
            await Eventually.TrueAsync(async () =>
            {
                // Calls that never overlap would all reuse one connection, and so one replica.
                // These do overlap. Sentinel refuses a user's heartbeat, which counts as serving it.
                var calls = Enumerable.Range(0, 4).Select(_ => socket.RpcAsync<object>("heartbeat"));
                await Task.WhenAll(calls.Select(TestSocket.ErrorAsync));
                return ProxyCalls().IsMatch((await new ApiUser(sentinel.UrlOf(8080)).GetAsync("/metrics")).Text);
            });
        }
    }

    /// <summary>As <c>docker compose stop</c> would. It also shows that each health check can fail.</summary>
    private static async Task AssertStopsCleanlyAsync(ComposeStack stack, params string[] services)
    {
        foreach (var container in services.SelectMany(service => stack[service]))
        {
            container.Process!.Send(Signal.SIGTERM);
            Assert.True(await container.Process.WaitForExitAsync() == 0, container.Process.Output);
            Assert.False(await stack.IsHealthyAsync(container), $"{container.Service.Name} has stopped, yet counts as healthy.");
        }
    }

    [GeneratedRegex(@"^sentinel_proxy_latency\w*_count\{.*\} [1-9]", RegexOptions.Multiline)]
    private static partial Regex ProxyCalls();
}
