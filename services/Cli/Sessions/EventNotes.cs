using System.Text.RegularExpressions;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Words the events that are not an agent's answer.</summary>
internal sealed partial class EventNotes
{
    private readonly Dictionary<string, (string Title, string? Status)> tools = [];

    /// <summary>The start of an escape sequence whose end is in the next event.</summary>
    private string unfinished = "";

    /// <returns>Null for an event that says nothing new.</returns>
    public string? Describe(SessionEvent entry) => entry.Type switch
    {
        EventTypes.ToolCall => DescribeTool(entry),
        EventTypes.Warning => $"warning: {entry.Text}",
        EventTypes.Permission => $"permission asked: {entry.Get("title")}",
        EventTypes.PermissionAnswered => $"permission answered: {entry.Get("optionId") ?? "not before the turn ended"}",
        EventTypes.Request when !entry.EndsRequest() => null,
        EventTypes.Request => Join($"request {entry.Get("state")} ({entry.Get("outcome")})", entry.Get("error")),
        EventTypes.State => Join($"{entry.Get("to")} ({entry.Get("reason")})", entry.Get("detail")),
        EventTypes.Crash => Join($"crash {entry.Get("count")}", entry.Get("detail")),
        EventTypes.Epoch => $"epoch {entry.Get("epoch")}: the agent may have lost its place",
        EventTypes.Reconciled => $"held requests {(entry.Get("action") == "drop" ? "dropped" : "released")}",
        EventTypes.Coalesced => "several commands were reduced to one",
        EventTypes.Node => entry.Is("silent") ? "its node has gone silent" : "its node answers",
        EventTypes.Drift => "its template has changed, which applies from its next start",
        EventTypes.WorkFinished => Join($"work item {(entry.Is("succeeded") ? "finished" : "given up")}", entry.Get("summary")),
        EventTypes.Move => entry.Get("step") switch
        {
            "requested" => $"moving to another node ({entry.Get("reason")})",
            "finishing" => null,
            "saving" => "moving: saving its files",
            "booting" => "moving: starting its agent there",
            _ when entry.Get("status") != "done" => Join("not moved", entry.Get("detail")),
            _ => entry.Get("to") is null ? "saved, to start on whichever node has room" : "moved",
        },
        EventTypes.ToolStart => $"tool: {entry.Get("tool")}",
        EventTypes.ToolEnd => Join($"tool: {entry.Get("tool")} ({entry.Get("status")})", entry.Get("error")),
        EventTypes.Screen or EventTypes.Snapshot => null,
        _ => Join(entry.Type, entry.Text ?? entry.Data?.GetRawText()),
    };

    /// <summary>What a program wrote for a terminal, without its colours and cursor movements.</summary>
    public string Strip(string? output)
    {
        var text = unfinished + output;
        unfinished = UnfinishedSequence().Match(text).Value;
        return Sequence().Replace(text[..^unfinished.Length], "");
    }

    private static string Join(string head, string? rest) => string.IsNullOrEmpty(rest) ? head : $"{head}: {rest}";

    // An update carries only what has changed.
    private string? DescribeTool(SessionEvent entry)
    {
        var id = entry.Get("id") ?? "";
        var before = tools.GetValueOrDefault(id);
        var (title, status) = tools[id] = (entry.Get("title") ?? before.Title ?? id, entry.Get("status") ?? before.Status);
        return (title, status) == before ? null : $"tool: {title}{(status is null ? "" : $" ({status})")}";
    }

    [GeneratedRegex(@"\e(\[[0-?]*[ -/]*[@-~]|[\]Pk_^][^\a\e]*(\a|\e\\)|[ -/]*[0-~])|[\r\a\x0e\x0f]")]
    private static partial Regex Sequence();

    [GeneratedRegex(@"\e(\[[0-?]{0,64}[ -/]?|[\]Pk_^][^\a\e]{0,512}\e?|[ -/])?\z")]
    private static partial Regex UnfinishedSequence();
}
