using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Output;

namespace Muster.Cli.Comparisons;

/// <summary><c>--csv FILE</c>, or <c>--csv -</c> for standard output.</summary>
internal sealed class CsvOption
{
    private const string StandardOutput = "-";

    public Option<string?> Option { get; } =
        new("--csv") { Description = "Also write the ranking as CSV; - prints it in place of the table", HelpName = "FILE" };

    public bool TakesStdout(ClientRun run) => run.Parsed.GetValue(Option) is StandardOutput;

    /// <summary>Refuses at the start what would otherwise fail after a long wait.</summary>
    public void Check(ClientRun run)
    {
        if (TakesStdout(run) && run.Json) throw CommandException.Usage("Standard output can hold JSON or CSV, but not both.");
        if (run.Parsed.GetValue(Option) is not ({ } path and not StandardOutput)) return;

        if (path is "" || Directory.Exists(path)) throw new CommandException($"--csv '{path}' is not the name of a file.");
        if (Path.GetDirectoryName(Path.GetFullPath(path)) is var folder && !Directory.Exists(folder))
        {
            throw new CommandException($"Cannot write {path}: there is no folder {folder}.");
        }
    }

    /// <param name="again">A command that would give the same lines, should the file not take them.</param>
    public void Write(ClientRun run, IEnumerable<string> lines, string again)
    {
        if (run.Parsed.GetValue(Option) is not { } path) return;
        if (path is StandardOutput)
        {
            foreach (var line in lines) run.Terminal.Print(line);
            return;
        }

        try
        {
            File.WriteAllLines(path, lines);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"Cannot write {path}: {ex.Message} Nothing is lost; try '{again} --csv FILE'.", ex);
        }
    }
}
