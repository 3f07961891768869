using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Time.Testing;
using Muster.Centrifugo.Client;
using Muster.Centrifugo.Tokens;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Security;

public sealed class ConnectionTokenTests(TestServers servers)
{
    [Fact]
    public async Task A_nodes_token_has_its_claims_and_is_backdated()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();

        var token = await node.TokenAsync();

        var (claims, keyHash) = (Claims(token), Convert.ToHexStringLower(SHA256.HashData(node.PublicKey)));
        var issued = (long)claims["iat"]!;
        Assert.Equal((node.Id, issued + 900, issued - 60), ((Guid)claims["sub"]!, (long)claims["exp"]!, (long)claims["nbf"]!));
        Assert.Equal($"""["nodes:{node.Id}"]""", claims["channels"]!.ToJsonString());
        Assert.Equal($$"""{"type":"node","pubkey_hash":"{{keyHash}}"}""", claims["info"]!.ToJsonString());
        Assert.Equal((keyHash, "compute"), ((string?)claims["meta"]!["pubkey_hash"], (string?)claims["meta"]!["node_type"]));
        Assert.NotEqual((string?)claims["jti"], (string?)Claims(await node.TokenAsync())["jti"]);
        Assert.Equal((issued + 900, $"ws://{org.Plane.Url.Authority}/connection/websocket"), (token.ExpiresAt, token.Url));
    }

    [Fact]
    public async Task A_users_token_lasts_an_hour_grants_no_channel_and_names_the_address_that_was_used()
    {
        var admin = (await servers.NewOrganisationAsync()).Admin;

        var token =
            (await admin.PostAsync("/api/realtime/token", null, ("Host", "muster.example:8443"), ("X-Forwarded-Proto", "https")))
                .As<RealtimeToken>();

        var claims = Claims(token);
        Assert.Equal((admin.Id, 3600), ((Guid)claims["sub"]!, (long)claims["exp"]! - (long)claims["iat"]!));
        Assert.Equal(("""{"type":"portal"}""", null), (claims["info"]!.ToJsonString(), claims["channels"]));
        Assert.Equal("ws://muster.example:8443/connection/websocket", token.Url);
    }

    [Fact]
    public async Task A_token_sent_as_data_goes_through_the_connect_proxy_and_makes_a_full_node()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = new PuppetNode(org.Plane.Url);
        await node.RegisterAsync(await org.Admin.JoinTokenAsync());

        await using var socket = await ConnectByDataAsync(await node.TokenAsync());
        await socket.RpcAsync<HeartbeatResponse>("heartbeat");
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });

        await socket.WaitForAsync(node.Channel, "chunk");
    }

    [Fact]
    public async Task The_connect_proxy_lets_nobody_in_without_a_valid_token_of_a_welcome_peer()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var good = await node.TokenAsync();
        var unsigned = $"{Base64Url.EncodeToString("""{"alg":"none"}"""u8)}.{good.Jwt.Split('.')[1]}.";
        RealtimeToken[] refused =
        [
            good with { Jwt = "" },
            good with { Jwt = "not a token" },
            good with { Jwt = unsigned },
            Signer(secret: $"another-{BeaconProcess.TokenSecret}").ForNode(node.Id, node.PublicKey, default, good.Url),
            Signer().ForNode(Guid.NewGuid(), node.PublicKey, default, good.Url),
            Signer().ForUser(org.Admin.Id, Guid.NewGuid(), good.Url),
        ];

        foreach (var token in refused) await AssertRefusedAsync(ConnectByDataAsync(token));
        await AssertRefusedAsync(TestSocket.ConnectAsync(good.Url, new()));
        var expired = Signer(age: TimeSpan.FromMinutes(16)).ForNode(node.Id, node.PublicKey, default, good.Url);
        Assert.Equal(109, (await TestSocket.ErrorAsync(ConnectByDataAsync(expired))).Code);
        await org.Admin.SendAsync(HttpMethod.Delete, $"/api/nodes/{node.Id}");
        await AssertRefusedAsync(ConnectByDataAsync(good));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task At_expiry_a_connection_is_closed_if_its_key_was_revoked_and_renewed_if_not(bool byData)
    {
        var org = await servers.NewOrganisationAsync();
        var (kept, revoked) = (await org.NewUserAsync(), await org.NewUserAsync());
        async Task<TestSocket> ConnectNearExpiryAsync(ApiUser user, int secondsLeft)
        {
            var real = await user.RealtimeTokenAsync();
            var token = Signer(age: TimeSpan.FromSeconds(3600 - secondsLeft))
                .ForUser(user.Id, (Guid)Claims(real)["meta"]!["credential"]!, real.Url);
            return await (byData ? ConnectByDataAsync(token) : TestSocket.ConnectAsync(token));
        }

        await using var staying = await ConnectNearExpiryAsync(kept, secondsLeft: 5);
        await using var leaving = await ConnectNearExpiryAsync(revoked, secondsLeft: 7);
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.api_keys SET revoked_at = now() WHERE user_id = @Id", new { revoked.Id }, default);

        Assert.False((await leaving.Connection.Closed.WaitAsync(Eventually.Patience)).Code is Disconnect.NoCode);
        await staying.SubscribeAsync($"orgs:{org.Id}");
    }

    [Fact]
    public async Task A_refresh_names_the_next_expiry_in_the_spelling_that_centrifugo_reads()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var before = DateTimeOffset.UtcNow.ToUnixTimeSeconds();

        var reply = await new ApiUser(org.Plane.UrlOf("Sentinel")).PostAsync(
            "/proxy/refresh",
            new { user = node.Id, meta = Claims(await node.TokenAsync())["meta"] },
            ("X-Centrifugo-Proxy-Secret", BeaconProcess.ProxySecret));

        Assert.InRange((long)reply.Json["result"]!["expire_at"]! - 900, before, DateTimeOffset.UtcNow.ToUnixTimeSeconds());
    }

    [Fact]
    public async Task A_users_token_is_no_node_and_neither_token_is_an_api_key()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 1 });
        var chunk = await node.NextChunkAsync();
        await using var user = await org.Admin.ConnectAsync();

        foreach (var method in new[] { "heartbeat", "completeChunks", "getAssignedChunks", "getChunkInfo", "getConfig", "leave" })
        {
            var call = user.RpcAsync<JsonNode>(method, new { chunkId = chunk.Id, hash = job.ConfigHash });
            Assert.Equal(403, (await TestSocket.ErrorAsync(call)).Code);
        }

        Assert.Equal(403, (await TestSocket.ErrorAsync(user.PublishAsync("chunks:complete", PuppetNode.Report(chunk)))).Code);
        foreach (var token in new[] { await node.TokenAsync(), await org.Admin.RealtimeTokenAsync() })
        {
            (await new ApiUser(org.Plane.Url, token.Jwt).GetAsync("/api/jobs")).AssertProblem(401, "unauthorized");
        }

        (await org.Admin.PostAsync("/nodes/token")).AssertProblem(401, "bad_signature");
    }

    private static JsonNode Claims(RealtimeToken token) => JsonNode.Parse(Base64Url.DecodeFromChars(token.Jwt.Split('.')[1]))!;

    private static ConnectionTokens Signer(string secret = BeaconProcess.TokenSecret, TimeSpan age = default) => new(
        Options.Create(new Centrifugo.CentrifugoOptions { TokenSecret = secret }),
        new FakeTimeProvider(DateTimeOffset.UtcNow - age));

    private static Task<TestSocket> ConnectByDataAsync(RealtimeToken token) =>
        TestSocket.ConnectAsync(token.Url, new() { Data = ApiUser.ToBytes(new { token = token.Jwt }) });

    private static async Task AssertRefusedAsync(Task connecting) =>
        Assert.Equal(4501, (await Assert.ThrowsAsync<CentrifugoClosedException>(() => connecting)).Disconnect.Code);
}
