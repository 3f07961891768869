using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Muster.TestSupport;

/// <summary>
/// A model on loopback with OpenAI's chat API. It gives the answers that it was told to, in order, and then "ok".
/// </summary>
public sealed class MockModel : IAsyncDisposable
{
    private readonly ConcurrentQueue<(object Delta, string Finish)> answers = new();
    private LoopbackServer server = null!;

    public string BaseUrl => $"{server.Url}/v1";

    public ConcurrentQueue<ModelRequest> Requests { get; } = new();

    public static async Task<MockModel> StartAsync()
    {
        var model = new MockModel();
        model.server = await LoopbackServer.StartAsync(model.ServeAsync);
        return model;
    }

    public void Say(string text) => answers.Enqueue((new { role = "assistant", content = text }, "stop"));

    public void CallTool(string name, object arguments)
    {
        var function = new { name, arguments = JsonSerializer.Serialize(arguments) };
        var call = new { index = 0, id = $"call_{Guid.NewGuid():N}", type = "function", function };
        answers.Enqueue((new { role = "assistant", tool_calls = new[] { call } }, "tool_calls"));
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    private async Task ServeAsync(HttpContext context)
    {
        if (context.Request.Path != "/v1/chat/completions")
        {
            context.Response.StatusCode = StatusCodes.Status404NotFound;
            return;
        }

        Requests.Enqueue(new(await JsonSerializer.DeserializeAsync<JsonElement>(context.Request.Body)));
        var (delta, finish) = answers.TryDequeue(out var next) ? next : (new { role = "assistant", content = "ok" }, "stop");
        context.Response.ContentType = "text/event-stream";
        await context.Response.WriteAsync($"{Chunk(delta, null)}{Chunk(new { }, finish)}data: [DONE]\n\n");

        static string Chunk(object delta, string? finish)
        {
            var choices = new[] { new { index = 0, delta, finish_reason = finish } };
            return $"data: {JsonSerializer.Serialize(new { id = "mock", @object = "chat.completion.chunk", choices })}\n\n";
        }
    }
}

public sealed record ModelRequest(JsonElement Body)
{
    /// <summary>The text of each of the user's messages, oldest first.</summary>
    public IReadOnlyList<string> UserMessages =>
    [
        .. Body.GetProperty("messages").EnumerateArray()
            .Where(message => message.GetProperty("role").ValueEquals("user"))
            .Select(message => message.GetProperty("content"))
            .Select(content => content.ValueKind is JsonValueKind.String
                ? content.GetString()!
                : string.Concat(content.EnumerateArray().Select(part => part.GetProperty("text").GetString()))),
    ];
}
