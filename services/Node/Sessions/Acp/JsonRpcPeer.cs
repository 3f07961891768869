using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Node.Sessions.Processes;

namespace Muster.Node.Sessions.Acp;

/// <summary>The agent answered a request with an error.</summary>
internal sealed class AgentError(string message) : RuntimeFailure(message);

/// <param name="Id">Null for a notification.</param>
internal sealed record AgentMessage(string Method, JsonElement Parameters, JsonElement? Id);

/// <summary>
/// JSON-RPC with one message a line. It is not StreamJsonRpc because of what a transcript needs: each message is handled before
/// the next is read, so a result cannot overtake the updates before it and a slow server holds the agent up; and a line that is
/// not JSON, such as a launcher's banner, does not end the connection.
/// </summary>
internal sealed class JsonRpcPeer(LineChannel lines)
{
    private const int MethodNotFound = -32601;

    private static readonly JsonDocumentOptions Reading = new() { MaxDepth = 1000 };

    private readonly Dictionary<long, TaskCompletionSource<JsonElement>> pending = [];
    private long lastId;
    private bool closed;

    /// <exception cref="AgentError"/>
    /// <exception cref="AgentGone"/>
    public Task<JsonElement> RequestAsync(string method, object parameters)
    {
        lock (pending)
        {
            if (closed) return Task.FromException<JsonElement>(new AgentGone());
            var answer = pending[++lastId] = new(TaskCreationOptions.RunContinuationsAsynchronously);
            Send(new { jsonrpc = "2.0", id = lastId, method, @params = parameters });
            return answer.Task;
        }
    }

    public void Notify(string method, object parameters) => Send(new { jsonrpc = "2.0", method, @params = parameters });

    public void Respond(JsonElement id, object result) => Send(new { jsonrpc = "2.0", id, result });

    public void Decline(JsonElement id) =>
        Send(new { jsonrpc = "2.0", id, error = new { code = MethodNotFound, message = "Method not found" } });

    /// <param name="onNoise">Given each line that is no message.</param>
    /// <param name="pace">Awaited after each line.</param>
    public async Task ReadAsync(Stream output, Action<AgentMessage> onMessage, Action<string> onNoise, Func<Task> pace)
    {
        try
        {
            await foreach (var line in LineChannel.ReadAsync(output))
            {
                var json = Parse(line);
                if (json.Text("method") is { } method)
                {
                    var id = json.Field("id");
                    onMessage(new(method, json.Field("params"), json.Has("id") ? id : null));
                }
                else if (json.Field("id") is { ValueKind: JsonValueKind.Number } id && id.TryGetInt64(out var number))
                {
                    Complete(number, json);
                }
                else if (Encoding.UTF8.GetString(line).Trim() is not "" and var noise)
                {
                    onNoise(noise);
                }

                await pace().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        finally
        {
            Close();
        }
    }

    /// <summary>Fails the requests that have no answer.</summary>
    public void Close()
    {
        lines.Close();
        lock (pending)
        {
            closed = true;
            foreach (var answer in pending.Values) answer.SetException(new AgentGone());
            pending.Clear();
        }
    }

    private static JsonElement Parse(ReadOnlySpan<byte> line)
    {
        try
        {
            return JsonElement.Parse(
                line.StartsWith(Encoding.UTF8.Preamble) ? line[Encoding.UTF8.Preamble.Length..] : line, Reading);
        }
        catch (JsonException)
        {
            return default;
        }
    }

    private static string Describe(JsonElement error) =>
        (error.Text("message") ?? error.GetRawText()) + (error.Has("data") ? $" {error.Field("data").GetRawText()}" : "");

    private void Complete(long id, JsonElement response)
    {
        lock (pending)
        {
            if (!pending.Remove(id, out var answer)) return;
            if (response.Has("error")) answer.SetException(new AgentError(Describe(response.Field("error"))));
            else answer.SetResult(response.Field("result"));
        }
    }

    private void Send(object message) => lines.Send(JsonSerializer.SerializeToUtf8Bytes(message, WireJson.Options));
}
