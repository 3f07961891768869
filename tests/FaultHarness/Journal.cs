using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Muster.FaultHarness;

/// <summary>Timed lines, kept for a failure's report: what a test did, or what a server printed.</summary>
public sealed class Journal : ILogger
{
    private readonly ConcurrentQueue<string> lines = new();

    public void Note(string text) => lines.Enqueue($"{DateTime.UtcNow:HH:mm:ss.fff} {text}\n");

    public override string ToString() => string.Concat(lines);

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        Note(formatter(state, exception));
}
