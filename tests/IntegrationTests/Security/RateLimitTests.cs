using Muster.Centrifugo.Client;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Security;

public sealed class RateLimitTests(TestServers servers)
{
    [Fact]
    public async Task A_node_over_its_limit_is_told_to_wait_and_one_that_floods_is_disconnected()
    {
        await using var plane = await ControlPlane.StartAsync(servers, new() { ["RateLimits:NodeCallsPerSecond"] = "2" });
        await using var node = await (await plane.NewOrganisationAsync()).NewPuppetAsync();
        List<CentrifugoException> refusals = [];

        for (var i = 0; i < 2000 && refusals.LastOrDefault() is not CentrifugoClosedException; i++)
        {
            if (await Record.ExceptionAsync(node.HeartbeatAsync) is CentrifugoException refusal) refusals.Add(refusal);
        }

        var first = Assert.IsType<CentrifugoErrorException>(refusals[0]);
        Assert.Equal((429, true), (first.Code, first.Temporary));
        Assert.Equal(4429, Assert.IsType<CentrifugoClosedException>(refusals[^1]).Disconnect.Code);
    }

    [Fact]
    public async Task A_batch_of_more_chunks_than_the_limit_is_one_call()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(slots: 300);
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 300, chunkSize = 1 });
        await TestSupport.Eventually.TrueAsync(() => node.Pushed.Count == 300);

        var answer = await node.CompleteAsync([.. node.Pushed.Select(chunk => PuppetNode.Report(chunk))]);

        Assert.Equal(300, answer.Receipts.Count(receipt => receipt.Outcome == ChunkOutcome.Accepted));
    }

    [Fact]
    public async Task An_address_over_its_limit_is_refused_whatever_it_claims_to_forward()
    {
        await using var plane = await ControlPlane.StartAsync(
            servers, new() { ["RateLimits:ConnectionsPerAddressPerMinute"] = "3" });
        var admin = (await plane.NewOrganisationAsync()).Admin;
        for (var i = 0; i < 3; i++) await (await admin.ConnectAsync()).DisposeAsync();

        var refused = await admin.SendAsync(HttpMethod.Get, "/connection/websocket", null, ("X-Forwarded-For", "127.0.0.9"));

        refused.AssertProblem(429, "rate_limited");
        Assert.InRange(refused.Headers.RetryAfter!.Delta!.Value.TotalSeconds, 1, 60);
        Assert.Equal(200, (await admin.GetAsync("/api/jobs")).Status);
    }

    [Fact]
    public async Task Two_hundred_nodes_behind_one_address_all_join_and_reconnect_with_the_default_limits()
    {
        var org = await servers.NewOrganisationAsync();
        var token = await org.Admin.JoinTokenAsync();

        await Parallel.ForAsync(0, 200, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (_, _) =>
        {
            await using var node = new PuppetNode(org.Plane.Url);
            await node.RegisterAsync(token);
            await node.ConnectAsync();
            await node.ConnectAsync();
            await node.HeartbeatAsync();
        });

        Assert.Equal(200, (await org.Admin.GetAsync("/api/nodes?limit=500")).Json["items"]!.AsArray().Count);
    }
}
