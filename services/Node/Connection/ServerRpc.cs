using System.Text.Json;
using Muster.Centrifugo.Client;
using Muster.Contracts;

namespace Muster.Node.Connection;

/// <summary>Typed and paced calls over whichever connection the node has now.</summary>
internal sealed class ServerRpc(TimeProvider time)
{
    private readonly CallPacer pacer = new();
    private volatile CentrifugoConnection? connection;

    public void Use(CentrifugoConnection connection) => this.connection = connection;

    /// <param name="request">Asked for once the call's turn has come, so that a batch holds all that finished meanwhile.</param>
    /// <exception cref="CentrifugoException">The call failed.</exception>
    /// <exception cref="JsonException">The answer is not a <typeparamref name="TAnswer"/>.</exception>
    public async Task<TAnswer> CallAsync<TAnswer>(string method, Func<object> request, CancellationToken ct)
    {
        await Task.Delay(pacer.Reserve(time.Monotonic()), time, ct);
        var connection = this.connection ?? throw new CentrifugoClosedException(new(Disconnect.NoCode, "not connected"));
        var answer = await connection.RpcAsync(method, JsonSerializer.SerializeToUtf8Bytes(request(), WireJson.Options), ct);
        return JsonSerializer.Deserialize<TAnswer>(answer.IsEmpty ? "{}"u8 : answer.Span, WireJson.Options)
            ?? throw new JsonException($"The answer to {method} is null.");
    }
}
