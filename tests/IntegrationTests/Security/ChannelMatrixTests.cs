using Muster.Centrifugo.Client;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Security;

public sealed class ChannelMatrixTests(TestServers servers)
{
    [Fact]
    public async Task Every_cell_that_the_matrix_does_not_allow_is_refused_on_the_wire()
    {
        var (org, other) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        var owner = await org.NewUserAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await owner.SubmitAsync(new { workload = "test", iterations = 1 });
        var report = PuppetNode.Report(await node.NextChunkAsync());
        await using var sibling = await org.NewPuppetAsync();
        await using var foreign = await other.NewPuppetAsync();
        var peers = new Dictionary<string, TestSocket>
        {
            ["owner"] = await owner.ConnectAsync(),
            ["admin"] = await org.Admin.ConnectAsync(),
            ["member"] = await (await org.NewUserAsync()).ConnectAsync(),
            ["foreign admin"] = await other.Admin.ConnectAsync(),
            ["sibling node"] = sibling.Socket,
            ["foreign node"] = foreign.Socket,
            ["node"] = node.Socket,
        };
        (string Channel, string[] Subscribers, string[] Publishers)[] matrix =
        [
            (node.Channel, ["node"], []),
            ("nodes:online", [.. peers.Keys], []),
            ($"jobs:{job.Id}", ["owner", "admin"], []),
            ($"orgs:{org.Id}", ["owner", "admin", "member"], []),
            ($"jobs:{job.Id:N}", [], []),
            ($"jobs:{Guid.NewGuid()}", [], []),
            ($"sessions:{job.Id}", [], []),
            ($"digests:{job.Id}", [], []),
            ("nodes:", [], []),
            ("chunks:other", [], []),
            ("chunks:complete", [], ["node"]),
        ];

        // A token subscribes its node without asking the proxy; this makes it ask.
        await node.Socket.Connection.UnsubscribeAsync(node.Channel);
        foreach (var (channel, subscribers, publishers) in matrix)
        {
            Assert.Equal(subscribers, await WhoMayAsync(socket => socket.Connection.SubscribeAsync(channel)));
            Assert.Equal(publishers, await WhoMayAsync(socket => socket.PublishAsync(channel, report)));
        }

        foreach (var socket in peers.Values.Take(4)) await socket.DisposeAsync();

        async Task<List<string>> WhoMayAsync(Func<TestSocket, Task> call)
        {
            List<string> allowed = [];
            foreach (var (name, socket) in peers)
            {
                // Or, on a slow machine, it is declared dead and loses the chunk that it is to report.
                await node.HeartbeatAsync();
                var error = await Record.ExceptionAsync(() => call(socket));
                if (error is null) allowed.Add(name);
                else Assert.Contains(Assert.IsType<CentrifugoErrorException>(error).Code, (int[])[103, 403, 1000]);
            }

            return allowed;
        }
    }

    [Fact]
    public async Task A_token_subscribes_to_nothing_once_the_key_behind_it_is_revoked()
    {
        var org = await servers.NewOrganisationAsync();
        await using var socket = await org.Admin.ConnectAsync();

        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.api_keys SET revoked_at = now() WHERE user_id = @Id", new { org.Admin.Id }, default);

        var closed = await Assert.ThrowsAsync<CentrifugoClosedException>(
            () => socket.Connection.SubscribeAsync($"orgs:{org.Id}"));
        Assert.Equal(4501, closed.Disconnect.Code);
        (await org.Admin.GetAsync("/api/jobs")).AssertProblem(401, "unauthorized");
    }

    [Fact]
    public async Task An_organisations_channel_says_which_list_changed_and_nothing_more()
    {
        var org = await servers.NewOrganisationAsync();
        await using var socket = await (await org.NewUserAsync()).ConnectAsync();
        await socket.SubscribeAsync($"orgs:{org.Id}");

        await org.Admin.SubmitAsync(new { workload = "other", iterations = 1 });
        await using var node = await org.NewPuppetAsync();

        Assert.Equal("""{"type":"jobs"}""", (await socket.WaitForAsync($"orgs:{org.Id}", "jobs")).ToJsonString());
        Assert.Equal("""{"type":"nodes"}""", (await socket.WaitForAsync($"orgs:{org.Id}", "nodes")).ToJsonString());
    }

    /// <summary>An empty reply, or one with only a misspelt field, would be a yes.</summary>
    [Theory]
    [InlineData("{}")]
    [InlineData("null")]
    [InlineData("not json")]
    [InlineData("""{"user":"","channel":"nodes:online","method":"heartbeat"}""")]
    [InlineData("""{"user":"00000000-0000-4000-8000-000000000002","meta":{},"channel":"nodes:online","method":"heartbeat"}""")]
    [InlineData("""{"user":"00000000-0000-4000-8000-000000000002","meta":{"kind":"node"},"channel":"nodes:online","method":"heartbeat"}""")]
    public async Task Every_proxy_denies_by_default_with_a_200_and_exactly_one_part(string body)
    {
        var sentinel = new ApiUser((await servers.SharedAsync()).UrlOf("Sentinel"));

        foreach (var proxy in new[] { "connect", "refresh", "subscribe", "publish", "rpc" })
        {
            var reply = await sentinel.PostAsync(
                $"/proxy/{proxy}", body, ("X-Centrifugo-Proxy-Secret", BeaconProcess.ProxySecret));

            Assert.Equal(200, reply.Status);
            var (part, content) = Assert.Single(reply.Json.AsObject());
            Assert.Contains(part, (string[])["error", "disconnect"]);
            Assert.InRange(((string?)content!["reason"] ?? "").Length, 0, 32);
        }
    }
}
