using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Prints a whole transcript on stdout: text as it flows, and everything else as a line with its time.</summary>
internal sealed class TranscriptPrinter(Terminal terminal)
{
    private readonly EventNotes notes = new();
    private string? flowing;

    public void Print(SessionEvent entry)
    {
        switch (entry.Type)
        {
            case EventTypes.Prompt or EventTypes.Message or EventTypes.Thought:
                Flow(entry, entry.Text ?? "");
                break;
            case EventTypes.Output or EventTypes.Setup:
                Flow(entry, notes.Strip(entry.Text));
                break;
            default:
                if (notes.Describe(entry) is { } note) Note(entry, note);
                if (entry is { Type: EventTypes.ToolCall, Text: { } output }) terminal.Write(notes.Strip(output));
                break;
        }
    }

    private void Flow(SessionEvent entry, string text)
    {
        if (flowing != entry.Type) Note(entry, $"{entry.Type}:");
        flowing = entry.Type;
        terminal.Write(text);
    }

    private void Note(SessionEvent entry, string note)
    {
        flowing = null;
        terminal.EndLine();
        terminal.Write($"[{Format.Time(entry.At)}] {note.TrimEnd()}\n");
    }
}
