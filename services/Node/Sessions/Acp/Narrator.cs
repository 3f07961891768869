using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions.Acp;

/// <summary>Turns an agent's updates into the transcript's events.</summary>
internal sealed class Narrator(Outbox outbox)
{
    private const int MaxLabelLength = 1000;

    private static readonly JsonSerializerOptions WithoutNulls =
        new(WireJson.Options) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    /// <summary>An update replaces a tool's whole output, so that is held until the tool ends, and told once.</summary>
    private readonly Dictionary<string, (ToolCall Call, string? Output)> running = [];
    private Guid? request;

    public void Begin(Guid requestId)
    {
        lock (running) request = requestId;
    }

    public void End()
    {
        lock (running)
        {
            foreach (var (call, output) in running.Values.Where(tool => tool.Output is not null)) Say(call, output);
            running.Clear();
            request = null;
        }
    }

    public void Tell(JsonElement update)
    {
        lock (running)
        {
            switch (update.Text("sessionUpdate"))
            {
                case "agent_message_chunk":
                    outbox.Say(EventTypes.Message, TextOf(update.Field("content")), request);
                    break;
                case "agent_thought_chunk":
                    outbox.Say(EventTypes.Thought, TextOf(update.Field("content")), request);
                    break;
                case "tool_call" or "tool_call_update" when Label(update, "toolCallId") is { } id:
                    TellTool(id, update);
                    break;
            }
        }
    }

    private static string TextOf(JsonElement block) =>
        block.Text("text") ?? block.Field("resource").Text("text") ?? block.Text("uri") ?? $"[{block.Text("type")}]";

    private static string OutputOf(JsonElement item) => item.Text("type") is "diff"
        ? $"[changed {item.Text("path")}]"
        : TextOf(item.Has("content") ? item.Field("content") : item);

    private static string? Label(JsonElement update, string name) =>
        update.Text(name) is { } text ? Excerpt.Start(text, MaxLabelLength) : null;

    private void TellTool(string id, JsonElement update)
    {
        var (before, output) = running.GetValueOrDefault(id);
        var call = new ToolCall(
            id,
            Label(update, "title") ?? before?.Title,
            Label(update, "kind") ?? before?.Kind,
            Label(update, "status") ?? before?.Status);
        if (string.Join('\n', update.Items("content").Select(OutputOf)) is not "" and var newer) output = newer;

        if (call.Status is "completed" or "failed")
        {
            running.Remove(id);
            Say(call, output);
            return;
        }

        running[id] = (call, output);
        if (call != before) Say(call, null);
    }

    private void Say(ToolCall call, string? output) =>
        outbox.Say(EventTypes.ToolCall, output, request, JsonSerializer.SerializeToElement(call, WithoutNulls));

    private sealed record ToolCall(string Id, string? Title, string? Kind, string? Status);
}
