using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Jobs;

/// <summary>RPC <c>completeChunks</c> on the wire.</summary>
public sealed class BatchPathTests(TestServers servers)
{
    [Fact]
    public async Task Each_report_gets_its_own_outcome_and_the_answer_carries_the_next_chunks()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync(slots: 2);
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 100, chunkSize = 1 });
        var (first, second) = (await node.NextChunkAsync(), await node.NextChunkAsync());

        var answer = await node.CompleteAsync(
            PuppetNode.Report(first),
            PuppetNode.Report(first),
            PuppetNode.Report(second with { Iterations = 2 }),
            PuppetNode.Report(second with { Id = "nothing" }));

        Assert.Equal(
            [ChunkOutcome.Accepted, ChunkOutcome.Repeat, ChunkOutcome.Invalid, ChunkOutcome.Stale],
            answer.Receipts.Select(r => r.Outcome));
        Assert.Equal((2, 1 + answer.Chunks.Count, 2), (answer.Chunks[0].SeedOffset, answer.Held, answer.MaxParallel));
    }

    [Fact]
    public async Task The_chunks_in_a_lost_answer_are_not_stranded()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 2, chunkSize = 1 });
        var report = PuppetNode.Report(await node.NextChunkAsync());
        var lost = await node.CompleteAsync(report);

        var retry = await node.CompleteAsync(report);

        Assert.Equal((ChunkOutcome.Repeat, 0, 1), (retry.Receipts[0].Outcome, retry.Chunks.Count, retry.Held));
        Assert.Equal(lost.Chunks, await node.AssignedAsync());
    }

    [Fact]
    public async Task The_process_that_started_last_has_the_key()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        Task CallAsync(string instance, bool starting) =>
            node.Socket.RpcAsync<JsonElement>(
                "completeChunks", new CompleteChunksRequest([], Instance: instance, Starting: starting));
        await CallAsync("old", starting: true);

        await CallAsync("new", starting: true);

        Assert.Equal(409, (await TestSocket.ErrorAsync(CallAsync("old", starting: false))).Code);
        Assert.Equal(
            409, (await TestSocket.ErrorAsync(node.Socket.RpcAsync<JsonElement>("leave", new LeaveRequest("old")))).Code);
        await CallAsync("new", starting: false);
    }

    [Theory]
    [InlineData("completeChunks", """{"reports":7}""", 400, "reports")]
    [InlineData("completeChunks", """{"reports":[{}]}""", 400, "chunkId")]
    [InlineData("completeChunks", """{"reports":[{"chunkId":"\ud800"}]}""", 400, "chunkId")]
    [InlineData("completeChunks", """{"draw":1e400}""", 400, "draw")]
    [InlineData("getConfig", "[]", 400, "hash")]
    [InlineData("getConfig", "", 400, "hash")]
    [InlineData("getChunkInfo", """{"chunkId":1,"chunkId":2}""", 400, "chunkId")]
    [InlineData("unheardOf", "{}", 404, "no such method")]
    public async Task Malformed_data_is_refused_by_name_and_the_connection_lives(
        string method, string data, int code, string named)
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();

        var error = await TestSocket.ErrorAsync(node.Socket.RpcAsync<JsonElement>(method, data));

        Assert.Equal((code, false), (error.Code, error.Temporary));
        Assert.Contains(named, error.Reason, StringComparison.Ordinal);
        await node.HeartbeatAsync();
    }

    [Fact]
    public async Task A_config_arrives_byte_for_byte_by_rpc_or_above_256_kb_by_http()
    {
        var org = await servers.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        await using var outsider = await (await servers.NewOrganisationAsync()).NewPuppetAsync();
        const string Small = """{"z":0.30000000000000004,"a":1e400,"text":"é <b> \"q\"\n\u0000"}""";
        var large = $$"""{"pad":"{{new string('x', 300_000)}}"}""";
        var smallHash = (await org.Admin.SubmitAsync($$"""{"workload":"other","iterations":1,"config":{{Small}}}""")).ConfigHash;
        var largeHash = (await org.Admin.SubmitAsync($$"""{"workload":"other","iterations":1,"config":{{large}}}""")).ConfigHash;

        for (var cached = 0; cached < 2; cached++)
        {
            var answer = await node.Socket.RpcAsync<GetConfigResponse>("getConfig", new { hash = smallHash });
            Assert.Equal((smallHash, Small), (answer.Hash, answer.Config.GetRawText()));
            Assert.Single(await org.Plane.KeysAsync($"config:{org.Id}:{smallHash}"));
        }

        Assert.Equal(Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(ApiUser.ToBytes(Small))), smallHash);
        Assert.Equal(
            413, (await TestSocket.ErrorAsync(node.Socket.RpcAsync<JsonElement>("getConfig", new { hash = largeHash }))).Code);
        Assert.Equal(large, (await node.SendAsync(HttpMethod.Get, $"/config/{largeHash}")).Text);
        Assert.Equal(
            404,
            (await TestSocket.ErrorAsync(outsider.Socket.RpcAsync<JsonElement>("getConfig", new { hash = smallHash }))).Code);
        (await outsider.SendAsync(HttpMethod.Get, $"/config/{smallHash}")).AssertProblem(404, "not_found");
    }
}
