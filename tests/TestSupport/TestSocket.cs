using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Xunit;

namespace Muster.TestSupport;

/// <summary>A WebSocket connection that keeps all that it is pushed.</summary>
public sealed class TestSocket : IAsyncDisposable
{
    private readonly ConcurrentQueue<(string Channel, JsonNode Data)> publications = new();
    private readonly Task reading;

    private TestSocket(CentrifugoConnection connection)
    {
        Connection = connection;
        reading = ReadAsync();
    }

    public CentrifugoConnection Connection { get; }

    public static Task<TestSocket> ConnectAsync(RealtimeToken token) => ConnectAsync(token.Url, new() { Token = token.Jwt });

    public static async Task<TestSocket> ConnectAsync(string url, CentrifugoOptions options) =>
        new(await CentrifugoConnection.ConnectAsync(new(url), options));

    /// <summary>The error with which the server refuses a call. Fails the test if it does not.</summary>
    public static Task<CentrifugoErrorException> ErrorAsync(Task call) =>
        Assert.ThrowsAsync<CentrifugoErrorException>(() => call);

    /// <summary>Tries again after a temporary error, as a real client does: a cold proxy can overrun its timeout.</summary>
    public Task SubscribeAsync(string channel) => Eventually.TrueAsync(async () =>
    {
        try
        {
            await Connection.SubscribeAsync(channel);
            return true;
        }
        catch (CentrifugoErrorException ex) when (ex.Temporary)
        {
            return false;
        }
    });

    public IReadOnlyList<JsonNode> Received(string channel, string? type = null) =>
        [
            .. publications.Where(p => p.Channel == channel && (type is null || (string?)p.Data["type"] == type))
            .Select(p => p.Data),
        ];

    public async Task<JsonNode> WaitForAsync(string channel, string type) =>
        (await Eventually.ReadAsync(
            () => Task.FromResult(Received(channel, type)), found => found.Count > 0, description: type))[0];

    public async Task<T> RpcAsync<T>(string method, object? data = null) =>
        JsonSerializer.Deserialize<T>(
            (await Connection.RpcAsync(method, ApiUser.ToBytes(data ?? new { }))).Span, WireJson.Options)!;

    public Task PublishAsync(string channel, object data) => Connection.PublishAsync(channel, ApiUser.ToBytes(data));

    public async Task<int> CloseCodeAsync() => (await Connection.Closed.WaitAsync(Eventually.Patience)).Code;

    public async ValueTask DisposeAsync()
    {
        await Connection.DisposeAsync();
        await reading;
    }

    private async Task ReadAsync()
    {
        await foreach (var push in Connection.Pushes.ReadAllAsync())
        {
            if (push is Push.Publication message) publications.Enqueue((push.Channel, JsonNode.Parse(message.Data.Span)!));
        }
    }
}
