using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Node;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Fleet;

public sealed class RegistrationTests(TestServers servers)
{
    [Fact]
    public async Task A_node_gets_no_work_until_someone_claims_it_by_its_code()
    {
        var org = await servers.NewOrganisationAsync();
        var owner = await org.NewUserAsync();
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });
        await using var node = new PuppetNode(org.Plane.Url);
        var registered = await node.RegisterAsync();
        Assert.Matches("^[0-9A-Z]{4}-[0-9A-Z]{4}-[0-9A-Z]{4}$", registered.ClaimCode);
        Assert.Equal(registered, await node.RegisterAsync());
        await node.ConnectAsync();
        await node.HeartbeatAsync();
        Assert.Empty(await node.AssignedAsync());
        Assert.Empty(await owner.NodesAsync());

        var typed = $" {registered.ClaimCode!.ToLowerInvariant().Replace('-', ' ').Replace('0', 'o')} ";
        var claimed = (await owner.PostAsync("/api/nodes/claim", new { code = typed })).As<NodeView>();

        Assert.Equal((node.Id, owner.Id, NodeStatus.Online), (claimed.Id, claimed.OwnerId, claimed.Status));
        Assert.Equal(owner.Id, (Guid)(await node.Socket.WaitForAsync(node.Channel, "config"))["userId"]!);
        await node.NextChunkAsync();
        Assert.Equal(new RegisterNodeResponse(node.Id, null), await node.RegisterAsync());
        (await org.Admin.PostAsync("/api/nodes/claim", new { code = typed })).AssertProblem(404, "not_found", "code");
    }

    [Fact]
    public async Task A_join_token_admits_many_nodes_as_its_makers_until_it_is_revoked()
    {
        var org = await servers.NewOrganisationAsync();
        var maker = await org.NewUserAsync();
        var token = (await maker.PostAsync("/api/join-tokens", new { })).As<CreatedJoinToken>();
        Assert.Equal(
            $"muster node run --server {org.Plane.Url.GetLeftPart(UriPartial.Authority)} --join {token.Token}", token.Command);
        await using PuppetNode first = new(org.Plane.Url), second = new(org.Plane.Url), late = new(org.Plane.Url);

        Assert.Null((await first.RegisterAsync(token.Token)).ClaimCode);
        await second.RegisterAsync(token.Token);
        (await (await org.NewUserAsync()).SendAsync(HttpMethod.Delete, $"/api/join-tokens/{token.Id}"))
            .AssertProblem(404, "not_found");
        Assert.Equal(token.Id, (await maker.GetAsync("/api/join-tokens")).As<Page<JoinTokenView>>().Items.Single().Id);
        Assert.Equal(204, (await maker.SendAsync(HttpMethod.Delete, $"/api/join-tokens/{token.Id}")).Status);

        (await RegisterAsync(late, token.Token)).AssertProblem(403, "bad_join_token", "joinToken");
        (await late.SendAsync(HttpMethod.Post, "/nodes/token")).AssertProblem(401, "unknown_node");
        Assert.Equal(200, (await RegisterAsync(first, token.Token)).Status);
        Assert.Equal([maker.Id, maker.Id], (await org.Admin.NodesAsync()).Select(node => node.OwnerId));
    }

    [Fact]
    public async Task An_expired_token_admits_nobody_and_another_organisations_takes_no_node_away()
    {
        var (org, rival) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        await using var node = await org.NewPuppetAsync();
        await using var newcomer = new PuppetNode(org.Plane.Url);
        var token = await rival.Admin.JoinTokenAsync();

        await node.RegisterAsync(token);
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.join_tokens SET expires_at = now() WHERE organisation_id = @Id", new { rival.Id }, default);

        (await RegisterAsync(newcomer, token)).AssertProblem(403, "bad_join_token", "joinToken");
        Assert.Empty(await rival.Admin.NodesAsync());
    }

    [Theory]
    [InlineData("""{"name":"","workloads":[],"maxParallel":1}""", "name")]
    [InlineData("""{"name":"a\u0000","workloads":[],"maxParallel":1}""", "name")]
    [InlineData("""{"name":"a","maxParallel":1}""", "workloads")]
    [InlineData("""{"name":"a","workloads":[null],"maxParallel":1}""", "workloads")]
    [InlineData("""{"name":"a","workloads":[7],"maxParallel":1}""", "workloads")]
    [InlineData("""{"name":"a","workloads":["a:b"],"maxParallel":1}""", "workloads")]
    [InlineData("""{"name":"a","workloads":[],"maxParallel":0}""", "maxParallel")]
    [InlineData("""{"name":"a","workloads":[],"maxParallel":1025}""", "maxParallel")]
    public async Task A_bad_offer_is_refused_by_its_field(string body, string field)
    {
        await using var node = new PuppetNode((await servers.SharedAsync()).Url);

        (await node.SendAsync(HttpMethod.Post, "/nodes/register", body)).AssertProblem(400, "invalid_request", field);
    }

    [Fact]
    public async Task A_newer_node_may_offer_fields_that_this_server_does_not_know()
    {
        await using var node = new PuppetNode((await servers.SharedAsync()).Url);

        var answer = await node.SendAsync(
            HttpMethod.Post, "/nodes/register", """{"name":"a","workloads":[],"maxParallel":1,"gpus":2}""");

        Assert.Equal(200, answer.Status);
    }

    [Fact]
    public async Task A_change_is_pushed_outlasts_a_restart_and_never_exceeds_what_the_node_offers()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(slots: 4);
        var path = $"/api/nodes/{node.Id}";

        (await org.Admin.SendAsync(HttpMethod.Patch, path, new { maxParallel = 5 }))
            .AssertProblem(400, "invalid_request", "maxParallel");
        (await (await org.NewUserAsync()).SendAsync(HttpMethod.Patch, path, new { name = "mine" }))
            .AssertProblem(403, "forbidden");
        (await (await servers.NewOrganisationAsync()).Admin.SendAsync(HttpMethod.Delete, path)).AssertProblem(404, "not_found");
        await org.Admin.SendAsync(HttpMethod.Patch, path, new { name = "attic", maxParallel = 2 });

        await Eventually.TrueAsync(
            () => node.Socket.Received(node.Channel, "config").Any(push => (string?)push["name"] == "attic"));
        await node.RegisterAsync(slots: 4);
        Assert.Equal(2, (await node.HeartbeatAsync()).MaxParallel);
        await node.RegisterAsync(slots: 1);
        Assert.Equal(("attic", 1), (await org.Admin.NodesAsync()).Select(view => (view.Name, view.MaxParallel)).Single());
    }

    [Fact]
    public async Task A_revoked_node_is_refused_everywhere_and_its_chunks_go_to_others()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });
        var (chunk, token) = (await node.NextChunkAsync(), await node.TokenAsync());
        await using var heir = await org.NewPuppetAsync();

        Assert.Equal(204, (await org.Admin.SendAsync(HttpMethod.Delete, $"/api/nodes/{node.Id}")).Status);

        Assert.Equal(4501, await node.Socket.CloseCodeAsync());
        Assert.Equal(chunk.SeedOffset, (await heir.NextChunkAsync()).SeedOffset);
        (await node.SendAsync(HttpMethod.Post, "/nodes/token")).AssertProblem(403, "node_revoked");
        (await node.SendAsync(HttpMethod.Get, $"/config/{job.ConfigHash}")).AssertProblem(403, "node_revoked");
        (await RegisterAsync(node, await org.Admin.JoinTokenAsync())).AssertProblem(403, "node_revoked");

        // Centrifugo lets a token that it has disconnected come back, so each kind of call must refuse it.
        Func<TestSocket, Task>[] calls =
        [
            socket => socket.PublishAsync("chunks:complete", PuppetNode.Report(chunk)),
            socket => socket.RpcAsync<HeartbeatResponse>("heartbeat"),
            socket => socket.RpcAsync<GetConfigResponse>("getConfig", new { hash = job.ConfigHash }),
            socket => socket.Connection.SubscribeAsync("nodes:online"),
        ];
        foreach (var call in calls)
        {
            await using var socket = await TestSocket.ConnectAsync(token);
            Assert.Equal(
                4501,
                (await Assert.ThrowsAsync<Centrifugo.Client.CentrifugoClosedException>(() => call(socket))).Disconnect.Code);
        }

        Assert.Equal([heir.Id], (await org.Admin.NodesAsync()).Select(view => view.Id));
    }

    [Fact]
    public async Task Our_node_stops_and_says_why_when_it_is_revoked()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync();

        await org.Admin.SendAsync(HttpMethod.Delete, $"/api/nodes/{(await org.Admin.NodesAsync()).Single().Id}");

        var stopped = await Assert.ThrowsAsync<NodeException>(() => node.Running.WaitAsync(Eventually.Patience));
        Assert.Contains("revoked", stopped.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_revocation_that_never_reached_redis_is_found_by_the_recheck()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        await new Muster.Fleet.NodeStore(org.Plane.Postgres).RevokeAsync(node.Id, default);

        await org.Plane.Redis.HashSetAsync($"muster:node:{node.Id}", "checked_at", 0);

        await Assert.ThrowsAsync<Centrifugo.Client.CentrifugoClosedException>(node.HeartbeatAsync);
        Assert.Equal(4501, await node.Socket.CloseCodeAsync());
    }

    private static Task<Answer> RegisterAsync(PuppetNode node, string joinToken) =>
        node.SendAsync(HttpMethod.Post, "/nodes/register", new RegisterNodeRequest("puppet", ["test"], 1, joinToken));
}
