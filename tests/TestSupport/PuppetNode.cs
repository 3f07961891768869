using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using NSec.Cryptography;

namespace Muster.TestSupport;

/// <summary>
/// A node that does only what a test tells it to. It signs by the protocol page and not with the product's code, so that the two
/// check each other.
/// </summary>
public sealed class PuppetNode(Uri server) : IAsyncDisposable
{
    private readonly Key key = Key.Create(SignatureAlgorithm.Ed25519);
    private readonly HashSet<string> taken = [];

    public Guid Id { get; private set; }

    public TestSocket Socket { get; private set; } = null!;

    public byte[] PublicKey => key.PublicKey.Export(KeyBlobFormat.RawPublicKey);

    public string Channel => $"nodes:{Id}";

    /// <summary>Every assignment pushed so far, repeats included.</summary>
    public IReadOnlyList<ChunkAssignment> Pushed =>
        [.. Socket.Received(Channel, "chunk").Select(push => push.Deserialize<ChunkAssignment>(WireJson.Options)!)];

    /// <summary>A valid result whose one metric, <c>x</c>, is the same in every iteration.</summary>
    public static ChunkReport Report(ChunkAssignment chunk, double value = 1) =>
        new(chunk.Id, new(chunk.Iterations, new Dictionary<string, MetricSummary> { ["x"] = new(value, 0, value, value) }));

    public (string Name, string Value)[] Sign(
        string method, string path, byte[] body, DateTimeOffset? at = null, string? nonce = null)
    {
        var timestamp = $"{(at ?? DateTimeOffset.UtcNow).ToUnixTimeMilliseconds()}";
        nonce ??= Guid.NewGuid().ToString();
        var message = string.Join('|', method, path, timestamp, nonce, Convert.ToHexStringLower(SHA256.HashData(body)));
        return
        [
            ("X-Node-Key", Convert.ToBase64String(PublicKey)),
            ("X-Node-Timestamp", timestamp),
            ("X-Node-Nonce", nonce),
            ("X-Node-Signature", Convert.ToBase64String(SignatureAlgorithm.Ed25519.Sign(key, Encoding.UTF8.GetBytes(message)))),
        ];
    }

    public Task<Answer> SendAsync(HttpMethod method, string path, object? body = null)
    {
        var bytes = body is null ? null : ApiUser.ToBytes(body);
        return new ApiUser(server).SendAsync(method, path, bytes, Sign(method.Method, path, bytes ?? []));
    }

    public async Task<RegisterNodeResponse> RegisterAsync(string? joinToken = null, int slots = 1, string workload = "test")
    {
        var request = new RegisterNodeRequest("puppet", [workload], slots, joinToken);
        var registered = (await SendAsync(HttpMethod.Post, "/nodes/register", request)).As<RegisterNodeResponse>();
        Id = registered.Id;
        return registered;
    }

    public async Task<RealtimeToken> TokenAsync() => (await SendAsync(HttpMethod.Post, "/nodes/token")).As<RealtimeToken>();

    public async Task ConnectAsync()
    {
        if (Socket is not null) await Socket.DisposeAsync();
        Socket = await TestSocket.ConnectAsync(await TokenAsync());
    }

    public Task<HeartbeatResponse> HeartbeatAsync() => Socket.RpcAsync<HeartbeatResponse>("heartbeat");

    public async Task<IReadOnlyList<ChunkAssignment>> AssignedAsync() =>
        (await Socket.RpcAsync<AssignedChunksResponse>("getAssignedChunks")).Chunks;

    public Task<CompleteChunksResponse> CompleteAsync(params ChunkReport[] reports) =>
        Socket.RpcAsync<CompleteChunksResponse>("completeChunks", new { reports });

    public Task PublishAsync(object report) => Socket.PublishAsync("chunks:complete", report);

    /// <summary>Waits for a pushed assignment that this method has not returned before.</summary>
    public async Task<ChunkAssignment> NextChunkAsync()
    {
        var chunk = await Eventually.ReadAsync(
            () => Task.FromResult(Pushed.FirstOrDefault(c => !taken.Contains(c.Id))), next => next is not null);
        taken.Add(chunk!.Id);
        return chunk;
    }

    public async ValueTask DisposeAsync()
    {
        if (Socket is not null) await Socket.DisposeAsync();
        key.Dispose();
    }
}
