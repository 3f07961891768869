using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Tells a person who waits what is going on, on stderr.</summary>
internal sealed class Commentary(Terminal terminal)
{
    private readonly EventNotes notes = new();
    private string? waitingFor;

    public void Waiting(string? reason)
    {
        if (reason is not null && reason != waitingFor) Say($"Waiting: {reason}");
        waitingFor = reason;
    }

    /// <summary>Passes over any event but a tool call, setup output, a move and trouble.</summary>
    public void Mention(SessionEvent entry) => Say(entry.Type switch
    {
        EventTypes.Setup => notes.Strip(entry.Text),
        EventTypes.ToolCall or EventTypes.Warning or EventTypes.Crash or EventTypes.Move => notes.Describe(entry),
        _ => null,
    });

    private void Say(string? text)
    {
        if (string.IsNullOrWhiteSpace(text)) return;

        terminal.EndLine();
        foreach (var line in text.TrimEnd().Split('\n')) terminal.Say(line);
    }
}
