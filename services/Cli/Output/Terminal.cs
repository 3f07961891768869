using System.Text;
using Spectre.Console;

namespace Muster.Cli.Output;

/// <summary>
/// All that a command prints. What was asked for goes to stdout, and everything else to stderr. No text that passes
/// through here is read as markup or reaches the terminal with control characters in it.
/// </summary>
/// <param name="screen">Stderr, if it is a terminal that can be redrawn.</param>
internal sealed class Terminal(Stream stdout, TextWriter stderr, IAnsiConsole? screen = null)
{
    private const string ColumnGap = "  ";

    private bool isMidLine;

    public IAnsiConsole? Screen => screen;

    /// <summary>Whether a person is there to read a question and type its answer.</summary>
    public bool IsInteractive { get; init; }

    public static Terminal OfProcess() => new(Console.OpenStandardOutput(), Console.Error, FindScreen())
    {
        IsInteractive = !Console.IsInputRedirected && !Console.IsErrorRedirected,
    };

    /// <summary>A message for the person, on stderr.</summary>
    public void Say(string message) => stderr.WriteLine(PlainText.Line(message));

    public void Print(string line = "") => stdout.Write(Encoding.UTF8.GetBytes(PlainText.Line(line) + Environment.NewLine));

    /// <summary>Leaves the cursor after the question, on stderr.</summary>
    public void Ask(string question) => stderr.Write(PlainText.Line(question));

    /// <summary>Prints a piece of a longer text, with its own line breaks.</summary>
    public void Write(string piece)
    {
        stdout.Write(Encoding.UTF8.GetBytes(PlainText.Lines(piece)));
        if (piece is [.., var last]) isMidLine = last != '\n';
    }

    /// <summary>Ends the line that <see cref="Write"/> left open, if it did.</summary>
    public void EndLine() => Write(isMidLine ? "\n" : "");

    /// <summary>The one way past the escaping, for a person who has asked to attach to another terminal.</summary>
    public void WriteRaw(string sequences) => stdout.Write(Encoding.UTF8.GetBytes(sequences));

    public void PrintJson(ReadOnlySpan<byte> json)
    {
        stdout.Write(json);
        if (!json.EndsWith("\n"u8)) stdout.Write("\n"u8);
    }

    /// <summary>Aligns columns, and never wraps or cuts a row, so that each stays one line for grep and awk.</summary>
    public void PrintTable(IEnumerable<string[]> rows)
    {
        var table = rows.Select(row => Array.ConvertAll(row, PlainText.Line)).ToArray();
        var widths = table[0].Select((_, column) => table.Max(row => row[column].GetCellWidth())).ToArray();
        foreach (var row in table)
        {
            var cells = row.Select((cell, column) => cell + new string(' ', widths[column] - cell.GetCellWidth()));
            Print(string.Join(ColumnGap, cells).TrimEnd());
        }
    }

    private static IAnsiConsole? FindScreen()
    {
        if (Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") is "dumb") return null;

        // Spectre would turn redrawing off when stdin or stdout is a pipe, though only stderr is drawn on.
        return AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Ansi = AnsiSupport.Yes,
            Interactive = InteractionSupport.Yes,
        });
    }
}
