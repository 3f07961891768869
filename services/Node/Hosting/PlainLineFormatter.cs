using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Muster.Node.Hosting;

/// <summary>One line an event, for a person to read.</summary>
internal sealed class PlainLineFormatter() : ConsoleFormatter(FormatterName)
{
    public const string FormatterName = "plain";

    public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
    {
        var level = logEntry.LogLevel switch
        {
            LogLevel.Warning => "warning: ",
            >= LogLevel.Error => "error: ",
            _ => "",
        };
        var line = $"{level}{logEntry.Formatter(logEntry.State, logEntry.Exception)} {logEntry.Exception}".TrimEnd();

        // Lines quote the server and other people's jobs, which must not be able to drive the terminal.
        textWriter.WriteLine($"{TimeProvider.System.GetLocalNow():HH:mm:ss} {string.Concat(line.Select(Printable))}");
    }

    private static char Printable(char c) => char.IsControl(c) ? ' ' : c;
}
