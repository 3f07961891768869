using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.CentrifugoClient;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Node;

/// <summary>The server's end of one connection. Expecting a call also asserts that no other came before it.</summary>
internal sealed class NodeLink
{
    private readonly Channel<Call> calls = Channel.CreateUnbounded<Call>();

    public NodeLink(ScriptedSocket socket, IReadOnlyDictionary<string, string>? configs)
    {
        Socket = socket;
        _ = ReadCallsAsync(configs);
    }

    public ScriptedSocket Socket { get; }

    public Task<Call> NextAsync() => calls.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public async Task<Call> ExpectAsync(string method = NodeRpc.CompleteChunks)
    {
        var call = await NextAsync();
        Assert.Equal(method, call.Method);
        return call;
    }

    public async Task OpenAsync(params ChunkAssignment[] assigned)
    {
        await (await ExpectAsync()).AcceptAsync(held: assigned.Length);
        await ExpectResyncAsync(assigned);
    }

    public async Task ExpectResyncAsync(params ChunkAssignment[] assigned) =>
        await (await ExpectAsync(NodeRpc.GetAssignedChunks)).AnswerAsync(new AssignedChunksResponse(assigned));

    /// <summary>Expects a call with one report, and accepts it.</summary>
    public async Task<ChunkReport> ExpectReportAsync(int held = 0)
    {
        var call = await ExpectAsync();
        await call.AcceptAsync(held);
        return Assert.Single(call.Batch.Reports);
    }

    /// <summary>Pings the node and returns its call, by which time it has seen every earlier push.</summary>
    public async Task<Call> PingAsync()
    {
        await PushAsync(new NodePush.Ping(0));
        return await ExpectAsync();
    }

    public Task PushAsync(NodePush push) => PushRawAsync(JsonSerializer.Serialize(push, WireJson.Options));

    public Task PushRawAsync(string json) => Socket.SendAsync("""{"push":{"channel":"nodes:n","pub":{"data":""" + json + "}}}");

    private async Task ReadCallsAsync(IReadOnlyDictionary<string, string>? configs)
    {
        await foreach (var frame in Socket.Frames.ReadAllAsync())
        {
            var call = new Call(Socket, frame);
            if (configs is not null && call.Method == NodeRpc.GetConfig) await call.AnswerConfigAsync(configs[call.Hash]);
            else calls.Writer.TryWrite(call);
        }

        calls.Writer.Complete();
    }
}

internal sealed class Call(ScriptedSocket socket, string frame)
{
    private readonly JsonElement command = JsonElement.Parse(frame);

    public int FrameBytes => Encoding.UTF8.GetByteCount(frame);

    public string Method => command.GetProperty("rpc").GetProperty("method").GetString()!;

    public CompleteChunksRequest Batch => field ??= Data<CompleteChunksRequest>();

    public string Hash => Data<GetConfigRequest>().Hash;

    public T Data<T>() => command.GetProperty("rpc").GetProperty("data").Deserialize<T>(WireJson.Options)!;

    public Task AcceptAsync(int held, ChunkAssignment[]? chunks = null, int maxParallel = Limits.MaxSlots)
    {
        var receipts = Batch.Reports.Select(report => new ChunkReceipt(report.ChunkId, ChunkOutcome.Accepted));
        return AnswerAsync(new CompleteChunksResponse([.. receipts], ChunkGroup.Of(chunks ?? []), held, maxParallel));
    }

    public Task AnswerAsync(object answer) =>
        ReplyAsync("rpc", $$"""{"data":{{JsonSerializer.Serialize(answer, WireJson.Options)}}}""");

    public Task AnswerConfigAsync(string config) =>
        ReplyAsync("rpc", $$$"""{"data":{"hash":"{{{Hash}}}","config":{{{config}}}}}""");

    public Task FailAsync(int code, bool temporary = false) =>
        ReplyAsync("error", JsonSerializer.Serialize(new { code, message = "no", temporary }));

    private Task ReplyAsync(string kind, string body) =>
        socket.SendAsync($$"""{"id":{{command.GetProperty("id")}},"{{kind}}":{{body}}}""");
}
